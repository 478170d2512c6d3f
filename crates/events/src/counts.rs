//! What the channel and the host did during a run, kept apart.

use crate::round::RoundRecord;
use beeplab_model::internal::{MissCount, Network};
use beeplab_model::{Mark, Rate};
use beeplab_radio::HostFault;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Totals over the rounds of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// Rounds muted by an injected fault.
    pub faulty_rounds: u64,
    /// Rounds with a beep on the air and a node to hear it.
    pub beep_rounds: u64,
    /// A node listened in such a round, with no host fault in the way.
    pub beeps_listened_for: u64,
    /// The sum of the squares of those rounds' listeners. It is 0 where a record does not say.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub listeners_squared: u64,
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

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Counts {
    /// Adds a round into which the one before `may_spill`. What the host spoiled counts in no rate.
    pub(crate) fn add_after(&mut self, may_spill: bool, record: &RoundRecord, network: &Network) {
        self.faulty_rounds += u64::from(record.faulty);
        self.radio_rounds += record.radios.len() as u64;
        for fault in record.radios.iter().filter_map(|radio| radio.host_fault) {
            *self.host_faults.entry(fault).or_default() += 1;
        }
        let sent = record.unspoiled_earshot(network);
        let listened_before = self.beeps_listened_for;
        for (station, mark) in record.marks(network).into_iter().enumerate() {
            if record.is_spoiled_for(station) {
                continue;
            }
            let was_sent = !record.faulty && sent.has_beep(station);
            let missed = was_sent && mark == Mark::Missed;
            let is_false_beep = !may_spill && mark == Mark::FalseBeep;
            if station >= record.turns.len() {
                self.monitor_disagreements += u64::from(missed || is_false_beep);
            } else {
                self.beeps_listened_for += u64::from(missed || (was_sent && mark == Mark::Heard));
                self.misses += u64::from(missed);
                self.false_beeps += u64::from(is_false_beep);
            }
        }
        let listeners = self.beeps_listened_for - listened_before;
        self.beep_rounds += u64::from(listeners > 0);
        self.listeners_squared += listeners * listeners;
    }

    /// The misses, in a form that adds up over runs.
    pub fn miss_count(&self) -> MissCount {
        MissCount {
            listened: self.beeps_listened_for,
            missed: self.misses,
            rounds: self.beep_rounds,
            listeners_squared: self.listeners_squared,
        }
    }

    /// The miss rate of the channel itself, without injected faults and host faults.
    pub fn miss_rate(&self) -> Rate {
        self.miss_count().rate().unwrap_or(Rate::of(0, 0))
    }

    /// Host faults in words, such as `2 late thread, 1 overflow`.
    pub fn describe_host_faults(faults: &BTreeMap<HostFault, u64>) -> String {
        beeplab_plan::internal::describe_host_faults(faults)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::round::RadioRound;
    use beeplab_dsp::Reading;
    use beeplab_protocol::{Phase, Turn};

    /// A silent round in which a node and a monitor both hear a beep.
    fn falsely_heard(host_fault: Option<HostFault>) -> RoundRecord {
        let reading =
            Reading { level_db: 30.0, threshold_db: 15.0, frequency_hz: 0.0, floor_shift_db: 0.0 };
        let radio = RadioRound { reading: Some(reading), host_fault, ..RadioRound::default() };
        let turns = vec![Turn {
            phase: Phase::Sync,
            local_round: Some(0),
            beeped: false,
            heard: true,
            synced: false,
            decision: None,
        }];
        RoundRecord { round: 0, faulty: false, turns, radios: vec![radio; 2], news: Vec::new() }
    }

    #[test]
    fn what_the_host_spoiled_is_no_false_beep() {
        let mut counts = Counts::default();
        counts.add_after(false, &falsely_heard(Some(HostFault::Overflow)), &Network::default());
        counts.add_after(true, &falsely_heard(None), &Network::default());
        assert_eq!((counts.false_beeps, counts.monitor_disagreements), (0, 0));
        counts.add_after(false, &falsely_heard(None), &Network::default());
        assert_eq!((counts.false_beeps, counts.monitor_disagreements), (1, 1));
    }
}
