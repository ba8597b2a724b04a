//! Copying and filling in blocks that fit registers, for any size of register.
//!
//! Nothing here may be compiled into a call to `memmove` or `memset`, since this is what they are.

/// Some bytes in registers.
pub trait Block: Copy {
    fn splat(byte: u8) -> Self;

    #[inline(always)]
    unsafe fn load(source: *const u8) -> Self {
        // SAFETY: the caller's range holds a block here, and any bytes are a valid one.
        unsafe { source.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, destination: *mut u8) {
        // SAFETY: the caller's range holds a block here.
        unsafe { destination.cast::<Self>().write_unaligned(self) }
    }
}

#[derive(Clone, Copy)]
pub struct Two<B>(B, B);

pub type Four<B> = Two<Two<B>>;

impl<B: Block> Block for Two<B> {
    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Two(B::splat(byte), B::splat(byte))
    }

    #[inline(always)]
    unsafe fn load(source: *const u8) -> Self {
        // SAFETY: the caller's range holds both halves.
        unsafe { Two(B::load(source), B::load(source.add(size_of::<B>()))) }
    }

    #[inline(always)]
    unsafe fn store(self, destination: *mut u8) {
        // SAFETY: the caller's range holds both halves.
        unsafe {
            self.0.store(destination);
            self.1.store(destination.add(size_of::<B>()));
        }
    }
}

/// Copies the first and the last block of a range that holds at least one.
#[inline(always)]
pub unsafe fn copy_ends<B: Block>(destination: *mut u8, source: *const u8, length: usize) {
    let last = length - size_of::<B>();
    // SAFETY: the caller's promise.
    unsafe {
        let (head, tail) = (B::load(source), B::load(source.add(last)));
        head.store(destination);
        tail.store(destination.add(last));
    }
}

/// Fills the first and the last block of a range that holds at least one.
#[inline(always)]
pub unsafe fn fill_ends<B: Block>(destination: *mut u8, byte: u8, length: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        B::splat(byte).store(destination);
        B::splat(byte).store(destination.add(length - size_of::<B>()));
    }
}

/// Copies a range of at least four blocks with aligned stores, in the direction that overlap needs.
/// The ends, which the loop leaves out, are loaded before it and stored after it.
#[inline(always)]
pub unsafe fn copy_loop<B: Block>(destination: *mut u8, source: *const u8, length: usize) {
    let (size, stride) = (size_of::<B>(), size_of::<Four<B>>());
    // SAFETY: the caller's promise; every offset leaves room for what is moved there.
    unsafe {
        if destination.addr().wrapping_sub(source.addr()) >= length {
            let (head, tail) = (B::load(source), Four::<B>::load(source.add(length - stride)));
            let mut offset = size - destination.addr() % size;
            while offset < length - stride {
                Four::<B>::load(source.add(offset)).store(destination.add(offset));
                offset += stride;
                keep_loop();
            }
            tail.store(destination.add(length - stride));
            head.store(destination);
        } else {
            let (head, tail) = (Four::<B>::load(source), B::load(source.add(length - size)));
            let mut offset = length - (destination.addr() + length) % size;
            while offset > stride {
                offset -= stride;
                Four::<B>::load(source.add(offset)).store(destination.add(offset));
                keep_loop();
            }
            head.store(destination);
            tail.store(destination.add(length - size));
        }
    }
}

/// Fills a range of at least four blocks with aligned stores.
#[inline(always)]
pub unsafe fn fill_loop<B: Block>(destination: *mut u8, byte: u8, length: usize) {
    let (size, stride) = (size_of::<B>(), size_of::<Four<B>>());
    // SAFETY: the caller's promise; every offset leaves room for what is stored there.
    unsafe {
        B::splat(byte).store(destination);
        let mut offset = size - destination.addr() % size;
        while offset < length - stride {
            Four::<B>::splat(byte).store(destination.add(offset));
            offset += stride;
            keep_loop();
        }
        Four::<B>::splat(byte).store(destination.add(length - stride));
    }
}

/// Stops the optimiser from replacing the enclosing loop with the library call that it implements.
#[inline(always)]
pub fn keep_loop() {
    // SAFETY: it is no instruction at all.
    unsafe { core::arch::asm!("", options(nostack, preserves_flags)) }
}
