//! What a build without the `soapy` feature says when it is asked for a radio.

use crate::abilities::Abilities;
use crate::advice::Failure;
use crate::args::DeviceArgs;
use crate::boundary::{Radio, RadioError};
use crate::identity::OpenRadio;
use crate::settings::RadioSettings;

fn unsupported() -> RadioError {
    RadioError::Settings(
        "this build has no support for real radios. Install SoapySDR (on Debian: libsoapysdr-dev \
         and pkg-config), then build again with:\n    cargo build --release --features soapy"
            .into(),
    )
}

/// Fails, with the command that adds real radios, in a build without them.
pub fn check_support() -> Result<(), RadioError> {
    Err(unsupported())
}

/// The radios that match `filter`.
pub fn discover(_filter: &DeviceArgs) -> Result<Vec<DeviceArgs>, RadioError> {
    Err(unsupported())
}

pub(crate) fn open(
    _settings: &RadioSettings,
    _taken: &[OpenRadio],
) -> Result<Box<dyn Radio>, Failure> {
    Err(unsupported().into())
}

pub(crate) fn examine(_device: &DeviceArgs, _frequency_hz: f64) -> Result<Abilities, Failure> {
    Err(unsupported().into())
}

pub(crate) fn turn_off(_settings: &RadioSettings, _was_on: bool) -> Result<(), Failure> {
    Err(unsupported().into())
}
