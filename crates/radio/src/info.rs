//! What an open radio turned out to be.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a radio's timing is expected to be before it is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pace {
    /// From handing over a burst to its start on the air.
    pub lead_ns: i64,
    /// How much longer than `lead_ns` a link may take, and so how long a probe listens.
    pub allowance_ns: i64,
    /// From a sample's arrival at the antenna until the buffer that holds it can be read.
    pub delivery_ns: i64,
    /// A guard that suits the radio on a busy host.
    pub guard_ns: i64,
    /// A listening window that suits its sample rate.
    pub window_samples: usize,
}

/// A radio's identity, and its settings as read back.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RadioInfo {
    /// The name of its profile, or `sim`.
    pub kind: String,
    /// The model, as the driver names it.
    pub hardware: String,
    /// What tells it from others of its kind; usually a serial number.
    pub identity: String,
    /// The rest of what the driver says about it.
    pub details: BTreeMap<String, String>,
    /// The tuned frequency, with the ppm correction.
    pub frequency_hz: f64,
    /// The sample rate.
    pub rate_hz: f64,
    /// The receive gain of each element, in decibels.
    pub rx_gain_db: BTreeMap<String, f64>,
    /// The transmit gain of each element, in decibels.
    pub tx_gain_db: BTreeMap<String, f64>,
    /// The receive and the transmit antenna.
    pub antennas: [String; 2],
    /// It can send and receive at once.
    pub full_duplex: bool,
    /// Bursts and samples carry hardware timestamps.
    pub timed: bool,
    /// The driver runs in a helper process.
    pub isolated: bool,
    /// The samples in one receive buffer.
    pub buffer_samples: usize,
    /// Its expected timing.
    pub pace: Pace,
}
