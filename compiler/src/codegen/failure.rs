//! How code generation fails.

use cranelift_codegen::CodegenError;

use crate::error::{Diagnostic, Error, Kind};

pub fn failure(error: CodegenError) -> Error {
    match error {
        CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => {
            let message = "a function is too large for the code generator";
            Diagnostic::new(Kind::Limit("function size"), message).into()
        }
        CodegenError::Verifier(errors) => internal(errors),
        other => internal(other),
    }
}

pub fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("code generation failed: {cause}")).into()
}
