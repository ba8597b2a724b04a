//! Buffered text output that does without `core::fmt`, which would double a small executable.

use crate::platform;

pub struct Printer {
    descriptor: i32,
    buffer: [u8; 1024],
    length: usize,
    has_failed: bool,
}

impl Printer {
    pub const STANDARD_OUTPUT: i32 = 1;
    pub const STANDARD_ERROR: i32 = 2;

    #[inline(never)]
    pub fn new(descriptor: i32) -> Printer {
        Printer { descriptor, buffer: [0; _], length: 0, has_failed: false }
    }

    /// Starts a message about something that stops the program from running.
    pub fn error() -> Printer {
        let mut printer = Printer::new(Self::STANDARD_ERROR);
        printer.text("error: ");
        printer
    }

    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.bytes(text.as_ref())
    }

    #[inline(never)]
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            if self.length >= self.buffer.len() {
                self.flush();
            }
            self.buffer[self.length] = byte;
            self.length += 1;
        }
        self
    }

    /// Text from outside, with control characters replaced.
    pub fn untrusted(&mut self, text: &[u8]) -> &mut Self {
        for &byte in text {
            self.text([if byte.is_ascii_control() { b'?' } else { byte }]);
        }
        self
    }

    pub fn decimal(&mut self, value: usize) -> &mut Self {
        self.digits(value, 10)
    }

    pub fn hexadecimal(&mut self, value: usize) -> &mut Self {
        self.text("0x").digits(value, 16)
    }

    fn digits(&mut self, value: usize, radix: usize) -> &mut Self {
        if value >= radix {
            self.digits(value / radix, radix);
        }
        self.text([b"0123456789abcdef"[value % radix % 16]])
    }

    /// Says whether everything so far has been written.
    pub fn flush(&mut self) -> bool {
        let pending = self.buffer.get(..self.length).unwrap_or_default();
        self.has_failed |= platform::write_all(self.descriptor, pending).is_err();
        self.length = 0;
        !self.has_failed
    }

    /// Ends the line, and the process.
    pub fn exit(&mut self, status: i32) -> ! {
        self.text("\n").flush();
        platform::exit(status)
    }
}

impl core::fmt::Write for Printer {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.text(text);
        Ok(())
    }
}
