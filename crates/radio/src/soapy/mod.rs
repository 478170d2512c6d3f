//! Radios behind SoapySDR.

mod configure;
mod inflow;
mod outflow;
mod radio;

use crate::{DeviceArgs, RadioError};
use soapysdr::Args;
use std::sync::Once;

pub(crate) use radio::open;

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

fn to_soapy(args: &DeviceArgs) -> Args {
    args.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

fn from_soapy(args: &Args) -> DeviceArgs {
    DeviceArgs(args.iter().map(|(key, value)| (key.into(), value.into())).collect())
}

/// Turns a driver's error into ours. Stream errors come with a code but no message.
fn failed(action: &'static str) -> impl Fn(soapysdr::Error) -> RadioError {
    move |error| {
        let cause =
            if error.message.is_empty() { format!("{:?}", error.code) } else { error.message };
        RadioError::Fault(format!("cannot {action}: {cause}"))
    }
}
