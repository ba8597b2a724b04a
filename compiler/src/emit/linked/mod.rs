//! Modules that use module linking, for `bundle` and `split`.
