//! The end-to-end tests that need what `tests/install-tools` installs.

mod bundles;
mod components;
mod cross;
mod debugging;
mod differential;
mod examples;
mod installing;
mod libraries;
mod manual;
mod peers;
mod programs;
mod shared_libraries;
mod shipping;
mod threads;
mod wasi;
