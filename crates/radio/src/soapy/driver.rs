//! SoapySDR's arguments, errors and directions, in this crate's terms.

use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::bounds::bounded_pairs;
use beeplab_input::internal::bounded_message;
use soapysdr::{Args, Direction};
use std::sync::Once;

/// Fails, with the command that adds real radios, in a build without them.
pub fn check_support() -> Result<(), RadioError> {
    static LOGGING: Once = Once::new();
    LOGGING.call_once(soapysdr::configure_logging);
    Ok(())
}

/// The radios that match `filter`. Without a `driver`, some modules search the network.
pub fn discover(filter: &DeviceArgs) -> Result<Vec<DeviceArgs>, RadioError> {
    check_support()?;
    let found = soapysdr::enumerate(to_soapy(filter)).map_err(failed("look for radios"))?;
    Ok(found.iter().map(from_soapy).collect())
}

pub(super) fn to_soapy(args: &DeviceArgs) -> Args {
    args.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

pub(super) fn from_soapy(args: &Args) -> DeviceArgs {
    let pairs = args.iter().map(|(key, value)| (key.into(), value.into())).collect();
    DeviceArgs(bounded_pairs(&pairs))
}

/// Turns a driver's error into ours. Stream errors come with a code but no message.
pub(super) fn failed(action: &'static str) -> impl Fn(soapysdr::Error) -> RadioError {
    move |error| {
        let cause =
            if error.message.is_empty() { format!("{:?}", error.code) } else { error.message };
        RadioError::Fault(format!("cannot {action}: {}", bounded_message(&cause)))
    }
}

pub(super) fn refuse<T>(reason: String) -> Result<T, RadioError> {
    Err(RadioError::Settings(reason))
}

pub(super) fn is_tx(direction: Direction) -> bool {
    matches!(direction, Direction::Tx)
}

/// The bench file's key for a setting of one direction, such as `tx_gain`.
pub(super) fn key_of(direction: Direction, setting: &str) -> String {
    format!("{}_{setting}", if is_tx(direction) { "tx" } else { "rx" })
}

/// Adds each pair whose key the user has not given.
pub(super) fn add_defaults(args: &mut DeviceArgs, defaults: &[(&str, &str)]) {
    for (key, value) in defaults {
        args.0.entry(key.to_string()).or_insert(value.to_string());
    }
}

/// Drivers keep some figures in single precision, which shows in the last digits.
pub(super) fn to_hundredths(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 100.0).round() / 100.0 + 0.0
}
