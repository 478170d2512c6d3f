//! The radios behind the SoapySDR driver `beepsim`.

#[allow(unsafe_code, reason = "this is the C API that the C++ shim calls")]
mod api;
mod device;
mod discovery;
mod personality;
mod receiver;
mod transmitter;

use std::collections::BTreeMap;

/// SoapySDR's stream codes and flags.
mod soapy {
    pub(super) const TIMEOUT: i32 = -1;
    pub(super) const STREAM_ERROR: i32 = -2;
    pub(super) const OVERFLOW: i32 = -4;
    pub(super) const NOT_SUPPORTED: i32 = -5;
    pub(super) const TIME_ERROR: i32 = -6;
    pub(super) const UNDERFLOW: i32 = -7;
    pub(super) const END_BURST: i32 = 1 << 1;
    pub(super) const HAS_TIME: i32 = 1 << 2;
}

type Args<'a> = BTreeMap<&'a str, &'a str>;

fn parse_args(text: &str) -> Args<'_> {
    text.split(',')
        .filter_map(|pair| pair.split_once('='))
        .map(|(key, value)| (key.trim(), value.trim()))
        .collect()
}
