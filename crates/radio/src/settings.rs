//! What a bench asks of one radio.

use crate::args::DeviceArgs;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A gain in decibels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Gain {
    /// One figure for the whole chain.
    Overall(f64),
    /// By the names of the driver's elements. Those not named keep their defaults.
    Elements(BTreeMap<String, f64>),
}

/// A driver names its elements, so a name is quoted unless TOML takes it as it is.
fn toml_key(name: &str) -> String {
    let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    // A JSON string is also a TOML string.
    if is_bare && !name.is_empty() { name.into() } else { serde_json::json!(name).to_string() }
}

/// A gain as a bench file writes it.
pub fn gain_text(gain: &Gain) -> String {
    match gain {
        Gain::Overall(gain_db) => gain_db.to_string(),
        Gain::Elements(gains_db) => {
            let pairs: Vec<_> =
                gains_db.iter().map(|(name, db)| format!("{} = {db}", toml_key(name))).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
    }
}

/// The settings of one direction. `None` is the default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct PortSettings {
    pub gain: Option<Gain>,
    pub antenna: Option<String>,
    pub stream_args: DeviceArgs,
}

/// The settings that a bench asks of one radio. To make your own, change the default's fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RadioSettings {
    /// Which radio; empty for a simulated one.
    pub device: DeviceArgs,
    /// The centre frequency.
    pub frequency_hz: f64,
    /// The sample rate.
    pub rate_hz: f64,
    /// How fast the radio's crystal is known to run. Tuning makes up for it.
    pub ppm: f64,
    /// The receiver.
    pub rx: PortSettings,
    /// The transmitter.
    pub tx: PortSettings,
    /// Put power on the antenna port.
    pub bias_tee: bool,
    /// The radio is a monitor, and never transmits.
    pub receive_only: bool,
    /// Treat the radio as this kind, whatever it says it is.
    pub profile: Option<String>,
    /// Run the driver in a helper process, which is this program started again. By default, only
    /// where its profile needs it.
    pub isolate: Option<bool>,
    /// How far ahead a timed radio's bursts are scheduled, or how long the zeros before a Pluto's
    /// last: from 0 to 4.29 s. By default it is measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead_ns: Option<i64>,
    /// The stall of the host that its buffers should outlast. A bench with a `round` gives a quarter
    /// of that; by default it is 12 ms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stall_ns: Option<i64>,
}

impl RadioSettings {
    #[cfg(feature = "soapy")]
    pub(crate) fn stall_to_outlast_ns(&self) -> i64 {
        const USUAL_NS: i64 = 12_000_000;
        /// Longer buffers would make a radio slow to start and to stop.
        const MOST_NS: i64 = 50_000_000;
        self.stall_ns.unwrap_or(USUAL_NS).clamp(0, MOST_NS)
    }
}
