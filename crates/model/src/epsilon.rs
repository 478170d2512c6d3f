//! Whether a failure rate is within ε.

use crate::confidence::Tail;
use crate::percent::{percent, percent_range};
use crate::rate::Rate;
use serde::{Deserialize, Serialize};

/// What a protocol does with its bound ε on some channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EpsilonVerdict {
    /// It fails at most that often.
    Keeps,
    /// It fails more often, or so nearly as often that it cannot be counted on.
    Misses,
    /// The evidence does not tell yet.
    #[default]
    Unsettled,
}

impl EpsilonVerdict {
    /// The verdict on a failure rate in this interval. No evidence could ever place a rate of
    /// exactly ε, so one that is pinned between ε/2 and 2ε counts as a miss.
    pub fn of([low, high]: [f64; 2], epsilon: f64) -> Self {
        let is_pinned = low > epsilon / 2.0 && high < 2.0 * epsilon;
        if high <= epsilon {
            Self::Keeps
        } else if low > epsilon || is_pinned {
            Self::Misses
        } else {
            Self::Unsettled
        }
    }

    /// What stands between a protocol's name and ε in a sentence.
    pub fn verb(self) -> &'static str {
        if self == Self::Unsettled { "may or may not keep" } else { self.name() }
    }

    /// Its word in JSON and in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Keeps => "keeps",
            Self::Misses => "misses",
            Self::Unsettled => "unsettled",
        }
    }
}

/// The verdict on ε once runs have added to the evidence.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conclusion {
    /// Whether the protocol keeps ε.
    pub verdict: EpsilonVerdict,
    /// Where its failure rate lies, at 95%.
    pub interval: [f64; 2],
}

impl Conclusion {
    /// From runs alone, or with the interval that the channel's model gives. Where the two part,
    /// the runs are right.
    pub fn new(failures: u64, runs: u64, predicted: Option<[f64; 2]>, epsilon: f64) -> Self {
        let mut interval = Rate::of(failures, runs).interval;
        if let Some([low, high]) = predicted
            && low <= interval[1]
            && interval[0] <= high
        {
            // Each of the two then has half of the risk.
            let share = failures as f64 / runs.max(1) as f64;
            let [least, most] = Tail::default().half().interval(share, runs);
            // Runs that fail more often than both the model and ε allow are not outvoted.
            let high = if share > high.max(epsilon) { most } else { high.min(most) };
            interval = [low.max(least), high];
        }
        Self { verdict: EpsilonVerdict::of(interval, epsilon), interval }
    }

    /// In words.
    pub fn describe(&self, protocol: &str, epsilon: f64) -> String {
        let mut share = percent_range(self.interval);
        if self.verdict == EpsilonVerdict::Keeps {
            share = format!("at most {}", percent(self.interval[1]));
        }
        let verdict = self.verdict.verb();
        let next = if self.verdict == EpsilonVerdict::Unsettled {
            "; more runs would settle it"
        } else {
            ""
        };
        format!(
            "Final verdict: {protocol} {verdict} ε = {epsilon}. It should fail {share} of runs{next}."
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_interval_within_a_factor_of_two_is_settled() {
        for step in 0..400 {
            let low = 0.001 * 1.01f64.powi(step);
            assert_ne!(EpsilonVerdict::of([low, 1.99 * low], 0.01), EpsilonVerdict::Unsettled);
        }
        assert_eq!(EpsilonVerdict::of([0.006, 0.2], 0.01), EpsilonVerdict::Unsettled);
        assert_eq!(EpsilonVerdict::of([0.004, 0.011], 0.01), EpsilonVerdict::Unsettled);
    }
}
