//! End-to-end tests of the binary that need no radio.

#[path = "../support/mod.rs"]
mod support;
