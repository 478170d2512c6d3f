//! The radios behind the SoapySDR driver `beepsim`.

#[allow(unsafe_code, reason = "this is the C API that the C++ shim calls")]
mod api;
mod discovery;
mod generic_driver;
mod other_drivers;
mod personality;
mod pluto_driver;
mod receiver;
mod settings;
mod soapy;
mod transmitter;
