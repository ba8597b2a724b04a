//! Turns a panic, which is always a fault of the compiler, into a diagnostic.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, PanicHookInfo, catch_unwind};

use crate::error::{Diagnostic, Kind, Result};

thread_local! {
    /// The function that this thread is compiling.
    static SUBJECT: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work`, and names the function in any failure of it.
pub(crate) fn while_compiling<T>(function: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    SUBJECT.set(Some(function.to_owned()));
    let result = catch_unwind(AssertUnwindSafe(work));
    SUBJECT.set(None);
    let panicked = || Diagnostic::new(Kind::Internal, "the code generator panicked");
    result.unwrap_or_else(|_| Err(panicked().into())).map_err(|mut error| {
        error.diagnostics[0].notes.push(note(function));
        error
    })
}

/// For the hook of a program in which a panic cannot be caught.
pub fn describe(panic: &PanicHookInfo) -> Diagnostic {
    let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
    let diagnostic = Diagnostic::new(Kind::Internal, format!("the compiler panicked{place}"));
    let cause = panic.payload_as_str().map(str::to_owned);
    let subject = SUBJECT.take().map(|function| note(&function));
    cause.into_iter().chain(subject).fold(diagnostic, Diagnostic::note)
}

fn note(function: &str) -> String {
    format!("while compiling `{function}`")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_names_the_function_whether_it_is_caught_or_hooked() {
        let (sender, hooked) = std::sync::mpsc::channel();
        let (thread, usual) = (std::thread::current().id(), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| match std::thread::current().id() == thread {
            true => _ = sender.send(describe(panic)),
            false => usual(panic),
        }));
        let caught = while_compiling::<()>("main", || panic!("no register")).unwrap_err();
        assert_eq!(caught.diagnostics[0].notes, ["while compiling `main`"]);

        let hooked = hooked.try_recv().unwrap();
        assert!(hooked.message.contains("panicked at compiler/src/panics.rs"), "{hooked:?}");
        assert_eq!(hooked.notes, ["no register", "while compiling `main`"]);
    }
}
