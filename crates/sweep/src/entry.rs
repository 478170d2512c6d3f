//! A block's result, with all that a reader needs in order to trust it.

use crate::channel::Calibrated;
use crate::plan::Block;
use beeplab_model::internal::{MissCount, Statistics, TrialLog, TrialRow};
use beeplab_model::{Tally, derive_seed};
use serde::{Deserialize, Serialize};
use std::num::NonZeroU32;

/// A line of a journal. Those of the first release have only the first three keys.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Entry {
    /// The block's number in the sweep.
    pub block: u64,
    /// The miss rate that the nodes assumed.
    pub p: f64,
    /// The block's trials, from its first.
    pub tally: Tally,
    /// What they measured beyond that.
    #[serde(default, skip_serializing_if = "has_no_trials")]
    pub statistics: Statistics,
    /// One for each of them, if the sweep keeps its trials.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<TrialRow>,
    /// The sweep stopped before the block's last trial. A later entry replaces this one.
    #[serde(default, skip_serializing_if = "is_false")]
    pub unfinished: bool,
    /// Calibration found no link to measure `p` on.
    #[serde(default, skip_serializing_if = "is_false")]
    pub p_is_placeholder: bool,
    /// On real radios, at the end of a point: the failure rate's interval, predicted from the
    /// calibration and all rounds since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicted_after_runs: Option<[f64; 2]>,
    /// What casts doubt on the point. An entry leaves out what an earlier one has said.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Absent on the round-level channel, and in the journals of version 0.1.0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibrated: Option<Calibrated>,
    /// What its trials missed, on simulated or real radios.
    #[serde(default, skip_serializing_if = "MissCount::is_empty")]
    pub misses: MissCount,
    /// The program that ran the trials.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) build: Option<String>,
}

fn is_false(value: &bool) -> bool {
    !value
}

fn has_no_trials(statistics: &Statistics) -> bool {
    statistics.trials == 0
}

impl Entry {
    /// One with no trial yet.
    pub fn of_block(block: &Block) -> Self {
        Self { block: block.index, ..Self::default() }
    }

    /// Adds more of the block's trials.
    pub fn add_trials(&mut self, log: TrialLog) {
        self.tally.merge(&log.tally);
        self.statistics.merge(&log.statistics);
        self.rows.extend(log.rows.into_iter().flatten());
    }

    /// Tells two results for one block apart.
    pub(crate) fn digest(&self) -> NonZeroU32 {
        let Tally { failures, rounds, beeps, .. } = self.tally;
        let mut digest = [failures, rounds, beeps].into_iter().fold(0, derive_seed);
        for (name, measure) in self.statistics.measures() {
            digest = name.bytes().map(u64::from).fold(digest, derive_seed);
            digest = derive_seed(digest, measure.mean.to_bits());
        }
        NonZeroU32::new(digest as u32).unwrap_or(NonZeroU32::MIN)
    }
}
