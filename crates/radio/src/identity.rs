//! Telling one radio from another.

use crate::args::DeviceArgs;
use crate::info::RadioInfo;
use crate::profile::Profile;
use serde::{Deserialize, Serialize};

/// Keys that drivers put a radio's serial number under, best first.
const SERIAL_KEYS: [&str; 4] = ["serial", "hw_serial", "mboard_serial", "boardSerialNumber"];

/// A radio that is open already, and so must not be opened again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenRadio {
    /// The name of its profile.
    pub kind: String,
    /// What tells it from other radios.
    pub identity: String,
}

impl From<&RadioInfo> for OpenRadio {
    fn from(info: &RadioInfo) -> Self {
        Self { kind: info.kind.clone(), identity: info.identity.clone() }
    }
}

pub(crate) fn value_of<'a>(args: &'a DeviceArgs, key: &str) -> Option<&'a str> {
    args.get(key).filter(|value| !value.is_empty())
}

pub(crate) fn serial_in(args: &DeviceArgs) -> Option<&str> {
    SERIAL_KEYS.iter().find_map(|key| value_of(args, key))
}

/// Whether its identity means the same radio on every machine. A transceiver's serial does. An
/// address does not, and dongles often share a serial.
pub fn has_unique_identity(info: &RadioInfo) -> bool {
    let Some(profile) = Profile::named(&info.kind) else { return false };
    let has_serial = serial_in(&DeviceArgs(info.details.clone())).is_some();
    has_serial && profile.transmits && !profile.is_generic()
}
