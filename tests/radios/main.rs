//! End-to-end tests of the binary on emulated radios, through libSoapySDR in real time.

#[path = "../support/mod.rs"]
mod support;
