//! The blocks of one point, added up.

use crate::channel::Calibrations;
use crate::entry::Entry;
use beeplab_model::internal::{MissCount, Statistics, TrialRow};
use beeplab_model::{Rate, Tally};

/// What the entries of one point come to.
#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) tally: Tally,
    pub(crate) statistics: Statistics,
    pub(crate) rows: Vec<TrialRow>,
    pub(crate) predicted_after_runs: Option<[f64; 2]>,
    pub(crate) misses: MissCount,
    pub(crate) calibrations: Calibrations,
    /// The least and the greatest p. Real radios are calibrated anew for each shard or resumption.
    p_range: Option<[f64; 2]>,
    pub(crate) p_is_placeholder: bool,
    pub(crate) noted_warnings: Vec<String>,
}

impl Totals {
    /// Takes all of an entry but its trials.
    pub(crate) fn note(&mut self, entry: &Entry) {
        let [least, greatest] = self.p_range.unwrap_or([entry.p; 2]);
        self.p_range = Some([least.min(entry.p), greatest.max(entry.p)]);
        self.p_is_placeholder |= entry.p_is_placeholder;
        if let Some(calibrated) = entry.calibrated {
            self.calibrations.add(calibrated);
        }
        self.predicted_after_runs = entry.predicted_after_runs.or(self.predicted_after_runs);
        for warning in &entry.warnings {
            if !self.noted_warnings.contains(warning) {
                self.noted_warnings.push(warning.clone());
            }
        }
    }

    pub(crate) fn p(&self) -> Option<f64> {
        let [_, greatest] = self.p_range?;
        (!self.p_is_placeholder).then_some(greatest)
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = self.noted_warnings.clone();
        if self.p_is_placeholder && warnings.is_empty() {
            warnings.push("no link was live, so nodes assumed a placeholder for p".into());
        }
        if let Some([least, greatest]) = self.p_range
            && least < greatest
        {
            warnings.push(format!(
                "its trials come from several calibrations, under which nodes assumed p from {} \
                 to {}; the greatest is given",
                Rate::brief(least),
                Rate::brief(greatest)
            ));
        }
        if let Some([least, greatest]) = self.calibrations.backoff_range_db()
            && least < greatest
        {
            warnings.push(format!(
                "its shards found backoffs from {least} to {greatest} dB; the first is given"
            ));
        }
        warnings
    }
}
