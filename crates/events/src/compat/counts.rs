//! The released `Counts`, which cannot say how the listeners were spread over the rounds.

use super::round::RoundRecord;
use crate::internal;
use beeplab_model::Rate;
use beeplab_model::internal::Network;
use beeplab_radio::HostFault;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Totals over the rounds of a run.
#[deprecated(since = "0.1.1", note = "use `beeplab::Run` or `beeplab run --json`")]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// Rounds muted by an injected fault.
    pub faulty_rounds: u64,
    /// Rounds with a beep on the air and a node to hear it.
    pub beep_rounds: u64,
    /// A node listened in such a round, with no host fault in the way.
    pub beeps_listened_for: u64,
    /// It did not hear the beep.
    pub misses: u64,
    /// A node heard a beep in silence, with no host fault in the way.
    pub false_beeps: u64,
    /// Rounds in which a monitor's ear differed from what was sent.
    pub monitor_disagreements: u64,
    /// Rounds of a radio with trouble that is no part of p, by kind.
    pub host_faults: BTreeMap<HostFault, u64>,
    /// The rounds of a radio that they were counted over.
    pub radio_rounds: u64,
}

impl Counts {
    /// Adds a round.
    pub fn add(&mut self, record: &RoundRecord) {
        let mut counts = internal::Counts::from(self.clone());
        counts.add_after(false, &record.clone().into(), &Network::default());
        *self = counts.into();
    }

    /// The miss rate of the channel itself, without injected faults and host faults. Its interval
    /// takes every round to have equally many listeners.
    pub fn miss_rate(&self) -> Rate {
        internal::Counts::from(self.clone()).miss_rate()
    }

    /// Host faults in words, such as `2 late thread, 1 overflow`.
    pub fn describe_host_faults(faults: &BTreeMap<HostFault, u64>) -> String {
        internal::Counts::describe_host_faults(faults)
    }
}

impl From<internal::Counts> for Counts {
    fn from(counts: internal::Counts) -> Self {
        Self {
            faulty_rounds: counts.faulty_rounds,
            beep_rounds: counts.beep_rounds,
            beeps_listened_for: counts.beeps_listened_for,
            misses: counts.misses,
            false_beeps: counts.false_beeps,
            monitor_disagreements: counts.monitor_disagreements,
            host_faults: counts.host_faults,
            radio_rounds: counts.radio_rounds,
        }
    }
}

impl From<Counts> for internal::Counts {
    fn from(counts: Counts) -> Self {
        Self {
            faulty_rounds: counts.faulty_rounds,
            beep_rounds: counts.beep_rounds,
            beeps_listened_for: counts.beeps_listened_for,
            listeners_squared: 0,
            misses: counts.misses,
            false_beeps: counts.false_beeps,
            monitor_disagreements: counts.monitor_disagreements,
            host_faults: counts.host_faults,
            radio_rounds: counts.radio_rounds,
        }
    }
}
