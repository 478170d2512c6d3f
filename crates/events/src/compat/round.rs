//! The released `RoundRecord`.

use crate::internal;
use beeplab_dsp::{Reading, Spectrum};
use beeplab_model::Mark;
use beeplab_model::internal::Network;
use beeplab_protocol::Turn;
use beeplab_radio::HostFault;
use num_complex::Complex32;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One radio's round.
#[deprecated(since = "0.1.1", note = "use `beeplab replay --json`")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RadioRound {
    /// What the detector made of the window, if the radio listened and the samples came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reading: Option<Reading>,
    /// Trouble that is no part of p.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host_fault: Option<HostFault>,
    /// The window's spectrum, if asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spectrum: Option<Spectrum>,
    /// Where a record keeps the window in the radio's IQ file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub iq_start: Option<u64>,
    /// The window itself, if asked for.
    #[serde(skip)]
    pub samples: Option<Arc<[Complex32]>>,
}

impl RadioRound {
    /// The detector heard a beep.
    pub fn heard(&self) -> bool {
        self.reading.is_some_and(|reading| reading.heard())
    }
}

impl From<internal::RadioRound> for RadioRound {
    fn from(radio: internal::RadioRound) -> Self {
        Self {
            reading: radio.reading,
            host_fault: radio.host_fault,
            spectrum: radio.spectrum,
            iq_start: radio.iq_start,
            samples: radio.samples,
        }
    }
}

impl From<RadioRound> for internal::RadioRound {
    fn from(radio: RadioRound) -> Self {
        Self {
            reading: radio.reading,
            host_fault: radio.host_fault,
            spectrum: radio.spectrum,
            iq_start: radio.iq_start,
            samples: radio.samples,
        }
    }
}

/// One global round.
#[deprecated(since = "0.1.1", note = "use `beeplab replay --json`")]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoundRecord {
    /// Its number in the run.
    pub round: u64,
    /// A fault was injected: every sender was muted.
    pub faulty: bool,
    /// Each node's account.
    pub turns: Vec<Turn>,
    /// The nodes' radios, then the monitors; none on the round-level channel.
    pub radios: Vec<RadioRound>,
}

impl RoundRecord {
    /// What each [`marker`](Self::marker) means.
    pub const MARKERS: [(char, &str); 4] = internal::RoundRecord::MARKERS;

    /// Some node chose to beep.
    pub fn anyone_beeped(&self) -> bool {
        self.turns.iter().any(|turn| turn.beeped)
    }

    /// What the round was for each node, then for each monitor, where all hear each other.
    pub fn marks(&self) -> impl Iterator<Item = Mark> {
        internal::RoundRecord::from(self.clone()).marks(&Network::default()).into_iter()
    }

    /// The character above the round in a timeline: a decision, a sync round, an injected fault
    /// or a host fault, in that order of rank.
    pub fn marker(&self) -> Option<char> {
        internal::RoundRecord::from(self.clone()).marker()
    }
}

impl From<internal::RoundRecord> for RoundRecord {
    fn from(record: internal::RoundRecord) -> Self {
        Self {
            round: record.round,
            faulty: record.faulty,
            turns: record.turns,
            radios: record.radios.into_iter().map(Into::into).collect(),
        }
    }
}

impl From<RoundRecord> for internal::RoundRecord {
    fn from(record: RoundRecord) -> Self {
        Self {
            news: Vec::new(),
            round: record.round,
            faulty: record.faulty,
            turns: record.turns,
            radios: record.radios.into_iter().map(Into::into).collect(),
        }
    }
}
