//! What a point's calibration said of its channel.

use beeplab_model::Rate;
use serde::{Deserialize, Serialize};

/// What one calibration gave for a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibrated {
    /// The backoff that was given or found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backoff_db: Option<f64>,
    /// The miss rate of its test beeps.
    pub p: Rate,
    /// The failure rate to expect, for a built-in protocol.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicted: Option<Rate>,
}

/// The mean of rates, and of their intervals' ends, each with a weight. It is absent if one is.
fn mean_rate(rates: &[(Option<Rate>, f64)]) -> Option<Rate> {
    let mut mean = Rate { estimate: 0.0, interval: [0.0; 2], trials: 0 };
    for &(rate, weight) in rates {
        let rate = rate?;
        mean.estimate += weight * rate.estimate;
        mean.interval[0] += weight * rate.interval[0];
        mean.interval[1] += weight * rate.interval[1];
        mean.trials = mean.trials.saturating_add(rate.trials);
    }
    Some(mean)
}

/// The calibrations of one point. Real radios get a new one for each shard or resumption.
#[derive(Clone, Default)]
pub(crate) struct Calibrations {
    /// Each with the number of entries that were run under it.
    seen: Vec<(Calibrated, u64)>,
}

impl Calibrations {
    pub(crate) fn add(&mut self, calibrated: Calibrated) {
        match self.seen.iter_mut().find(|(known, _)| *known == calibrated) {
            Some((_, entries)) => *entries += 1,
            None => self.seen.push((calibrated, 1)),
        }
    }

    /// The least and the greatest backoff.
    pub(crate) fn backoff_range_db(&self) -> Option<[f64; 2]> {
        let backoffs_db = self.seen.iter().filter_map(|(calibrated, _)| calibrated.backoff_db);
        Some([backoffs_db.clone().reduce(f64::min)?, backoffs_db.reduce(f64::max)?])
    }

    /// All of them as one, each weighted by its share of the trials.
    pub(crate) fn pooled(&self) -> Option<Calibrated> {
        let all_entries: u64 = self.seen.iter().map(|(_, entries)| entries).sum();
        let mut misses = Vec::new();
        let mut failures = Vec::new();
        for (calibrated, entries) in &self.seen {
            let weight = *entries as f64 / all_entries as f64;
            misses.push((Some(calibrated.p), weight));
            failures.push((calibrated.predicted, weight));
        }
        Some(Calibrated {
            backoff_db: self.seen.first()?.0.backoff_db,
            p: mean_rate(&misses)?,
            predicted: mean_rate(&failures),
        })
    }
}
