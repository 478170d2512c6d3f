//! A stand-in for libhackrf 2022.09.1, for Debian's SoapyHackRF to run on.

#[allow(unsafe_code, reason = "this is libhackrf's C API")]
mod api;
mod device;
