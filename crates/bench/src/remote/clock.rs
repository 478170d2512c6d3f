//! Following another machine's clock from round trips.
//!
//! A message can be delayed but never hurried, so of each few trips only the quickest way there and
//! the quickest way back count. A line through those gives the offset and the drift. It takes both
//! ways to be equally quick at best. Any lasting difference looks to calibration like a delay of the
//! host's radios, and is measured over the air as one.

use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

const TRIPS_IN_A_BATCH: u32 = 10;
/// About two minutes, over which a crystal's drift is steady.
const BATCHES_KEPT: usize = 120;
const BATCHES_NEEDED: usize = 4;
/// What is expected of the drift before it shows: two crystals within 100 ppm.
const USUAL_DRIFT: f64 = 150e-6;
/// No stamp is surer than this.
const LEAST_DOUBT_NS: f64 = 30e3;

/// Where the agent's clock stands against the bench's.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct ClockEstimate {
    /// On the bench's clock.
    at_ns: i64,
    /// How far the agent's was ahead then.
    pub(super) offset_ns: i64,
    /// How much faster it runs.
    pub(super) drift: f64,
    /// Three standard errors of the offset, what queues may have added to it, and what the
    /// estimate before it was seen to miss by.
    pub(super) uncertainty_ns: i64,
    /// The quickest round trip.
    pub(super) trip_ns: i64,
}

impl ClockEstimate {
    pub(super) fn offset_at(&self, bench_ns: i64) -> i64 {
        let drifted_ns = self.drift * bench_ns.saturating_sub(self.at_ns) as f64;
        self.offset_ns.saturating_add(drifted_ns as i64)
    }
}

/// The quickest ways of a few trips. Each is what the stamps differ by, less the first offset.
#[derive(Clone, Copy)]
struct Batch {
    at_ns: i64,
    there_ns: f64,
    back_ns: f64,
    trips: u32,
}

impl Batch {
    fn offset_ns(&self) -> f64 {
        (self.there_ns - self.back_ns) / 2.0
    }

    fn trip_ns(&self) -> f64 {
        self.there_ns + self.back_ns
    }
}

#[derive(Default)]
pub(super) struct ClockFollower {
    /// Clocks may be years apart, which a double cannot hold to the microsecond.
    first_offset_ns: Option<i64>,
    filling: Option<Batch>,
    batches: VecDeque<Batch>,
    least_trip_ns: Option<f64>,
    /// The least that the fit's mean trip has been.
    calmest_trip_ns: Option<f64>,
    estimate: Option<ClockEstimate>,
}

impl ClockFollower {
    /// Present after a few dozen trips.
    pub(super) fn estimate(&self) -> Option<ClockEstimate> {
        self.estimate
    }

    /// Takes a trip that left and came back by the bench's clock, and turned by the agent's.
    pub(super) fn add(&mut self, sent_ns: i64, turned_ns: i64, returned_ns: i64) {
        let first_offset_ns =
            *self.first_offset_ns.get_or_insert(turned_ns.saturating_sub(sent_ns));
        let turned_ns = turned_ns.saturating_sub(first_offset_ns) as f64;
        let empty = Batch { at_ns: sent_ns, there_ns: f64::MAX, back_ns: f64::MAX, trips: 0 };
        let mut batch = self.filling.take().unwrap_or(empty);
        let drift = self.estimate.map_or(0.0, |estimate| estimate.drift);
        let turned_ns = turned_ns - drift * (sent_ns as f64 - batch.at_ns as f64);
        batch.there_ns = batch.there_ns.min(turned_ns - sent_ns as f64);
        batch.back_ns = batch.back_ns.min(returned_ns as f64 - turned_ns);
        batch.trips += 1;
        if batch.trips < TRIPS_IN_A_BATCH {
            self.filling = Some(batch);
            return;
        }
        let least_trip_ns = self.least_trip_ns.unwrap_or(f64::MAX).min(batch.trip_ns());
        self.least_trip_ns = Some(least_trip_ns);
        let surprise_ns = self.surprise_ns(&batch, first_offset_ns, least_trip_ns);
        if surprise_ns > 0.0 {
            // The clock or the route has changed, and the old line is no guide.
            let kept = (self.batches.len() / 4).max(BATCHES_NEEDED - 1);
            self.batches.drain(..self.batches.len() - kept);
        }
        self.batches.push_back(batch);
        if self.batches.len() > BATCHES_KEPT {
            self.batches.pop_front();
        }
        if self.batches.len() >= BATCHES_NEEDED {
            let mut estimate = self.fit(returned_ns, first_offset_ns, least_trip_ns);
            estimate.uncertainty_ns += surprise_ns.min(1e12) as i64;
            self.estimate = Some(estimate);
        }
    }

    /// How much further a batch lies from the estimate than any doubt about either explains.
    fn surprise_ns(&self, batch: &Batch, first_offset_ns: i64, least_trip_ns: f64) -> f64 {
        let Some(estimate) = self.estimate else { return 0.0 };
        let expected_ns = estimate.offset_at(batch.at_ns).saturating_sub(first_offset_ns) as f64;
        let allowed_ns = estimate.uncertainty_ns as f64 + (batch.trip_ns() - least_trip_ns) / 2.0;
        ((batch.offset_ns() - expected_ns).abs() - allowed_ns).max(0.0)
    }

    /// Weighted least squares. A batch that queued longer than the quickest counts for less.
    fn fit(&mut self, now_ns: i64, first_offset_ns: i64, least_trip_ns: f64) -> ClockEstimate {
        let queued_ns = |batch: &Batch| batch.trip_ns() - least_trip_ns;
        let mut all_queued_ns = Vec::from_iter(self.batches.iter().map(queued_ns));
        all_queued_ns.sort_by(f64::total_cmp);
        // Even the quickest batch has queued a little.
        let usual_doubt_ns = LEAST_DOUBT_NS + all_queued_ns[all_queued_ns.len().div_ceil(4) + 1];
        let weight = |batch: &Batch| (2.0 / (usual_doubt_ns + queued_ns(batch))).powi(2);
        let weights: f64 = self.batches.iter().map(weight).sum();
        let mean = |of: &dyn Fn(&Batch) -> f64| {
            self.batches.iter().map(|batch| weight(batch) * of(batch)).sum::<f64>() / weights
        };
        let time_ns = |batch: &Batch| batch.at_ns as f64 - now_ns as f64;
        let mean_time_ns = mean(&time_ns);
        let mean_offset_ns = mean(&Batch::offset_ns);
        let spread =
            weights * mean(&|batch| (time_ns(batch) - mean_time_ns).powi(2)) + USUAL_DRIFT.powi(-2);
        let rise =
            mean(&|batch| (time_ns(batch) - mean_time_ns) * (batch.offset_ns() - mean_offset_ns));
        let drift = weights * rise / spread;
        // It has to hold until the next batch, a second from now.
        let standard_error_ns = (1.0 / weights + (1e9 - mean_time_ns).powi(2) / spread).sqrt();
        // Jitter is alike both ways, and is in that error. A queue that has grown since may not be.
        let mean_trip_ns = mean(&Batch::trip_ns);
        let calmest_trip_ns = self.calmest_trip_ns.unwrap_or(f64::MAX).min(mean_trip_ns);
        self.calmest_trip_ns = Some(calmest_trip_ns);
        let grown_ns = mean_trip_ns - calmest_trip_ns;
        ClockEstimate {
            at_ns: now_ns,
            offset_ns: first_offset_ns
                .saturating_add((mean_offset_ns - drift * mean_time_ns) as i64),
            drift,
            uncertainty_ns: (3.0 * standard_error_ns + grown_ns / 2.0 + LEAST_DOUBT_NS).min(1e12)
                as i64,
            trip_ns: least_trip_ns.clamp(0.0, 1e12) as i64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use beeplab_model::derive_seed;

    const MS: f64 = 1e6;
    const HOUR_S: f64 = 3600.0;

    /// How the estimate fared from the half minute on in which calibration ends.
    #[derive(Debug, Default)]
    struct Followed {
        worst_error_ms: f64,
        worst_uncertainty_ms: f64,
        /// The share of the time in which the error was beyond the uncertainty.
        overconfident: f64,
        drift_ppm: f64,
    }

    /// An hour of pings. `gained_ms(seconds)` is what the agent's clock has gained by then, and
    /// `delay_ms(seconds, is the way back, a draw from 0 to 1)` the time of one way.
    fn follow(
        gained_ms: impl Fn(f64) -> f64,
        delay_ms: impl Fn(f64, bool, f64) -> f64,
    ) -> Followed {
        const YEARS_APART_NS: i64 = -200_000_000_000_000_000;
        let offset_ns =
            |time_ns: i64| YEARS_APART_NS + (gained_ms(time_ns as f64 / 1e9) * MS) as i64;
        let mut follower = ClockFollower::default();
        let mut followed = Followed::default();
        for ping in 0..36_000 {
            let sent_ns = ping as i64 * 100_000_000;
            let time_s = ping as f64 / 10.0;
            let way_ns = |is_back: bool| {
                let draw = derive_seed(is_back.into(), ping) as f64 / u64::MAX as f64;
                (delay_ms(time_s, is_back, draw) * MS) as i64
            };
            let turned_ns = sent_ns + way_ns(false);
            follower.add(sent_ns, turned_ns + offset_ns(turned_ns), turned_ns + way_ns(true));
            let Some(estimate) = follower.estimate().filter(|_| time_s > 30.0) else { continue };
            let error_ns = (estimate.offset_at(sent_ns) - offset_ns(sent_ns)).abs();
            followed.worst_error_ms = followed.worst_error_ms.max(error_ns as f64 / MS);
            followed.worst_uncertainty_ms =
                followed.worst_uncertainty_ms.max(estimate.uncertainty_ns as f64 / MS);
            followed.overconfident += f64::from(error_ns > estimate.uncertainty_ns) / 36_000.0;
            followed.drift_ppm = estimate.drift * 1e6;
        }
        followed
    }

    #[test]
    fn a_drift_of_100_ppm_is_followed_for_an_hour() {
        for drift_ppm in [-100.0, 100.0] {
            let gained_ms = |time_s| drift_ppm * time_s / 1e3;
            let on_a_cable = follow(gained_ms, |_, _, draw| 0.2 + 0.3 * draw);
            assert!(on_a_cable.worst_uncertainty_ms < 0.15, "{on_a_cable:?}");
            let with_jitter = follow(gained_ms, |_, _, draw| 20.0 + 20.0 * draw);
            assert!(with_jitter.worst_uncertainty_ms < 3.0, "{with_jitter:?}");
            for followed in [on_a_cable, with_jitter] {
                assert_eq!(followed.overconfident, 0.0, "{followed:?}");
                assert!((followed.drift_ppm - drift_ppm).abs() < 10.0, "{followed:?}");
            }
        }
    }

    #[test]
    fn a_drift_that_turns_round_is_found_again() {
        let gained_ms = |time_s: f64| 0.1 * time_s.min(HOUR_S - time_s);
        let followed = follow(gained_ms, |_, _, draw| 0.2 + 0.3 * draw);
        assert!(followed.worst_error_ms < 1.0 && followed.overconfident < 0.003, "{followed:?}");
        assert!((followed.drift_ppm + 100.0).abs() < 1.0, "{followed:?}");
    }

    #[test]
    fn a_clock_that_suddenly_gains_100_ms_is_owned_up_to() {
        let gained_ms = |time_s: f64| (25.0 * (time_s - 600.0)).clamp(0.0, 100.0);
        let followed = follow(gained_ms, |_, _, draw| 0.2 + 0.3 * draw);
        assert!(followed.worst_uncertainty_ms > followed.worst_error_ms / 2.0, "{followed:?}");
    }

    #[test]
    fn a_queue_on_one_way_is_ridden_out_or_owned_up_to() {
        let queued_for = |seconds: f64| {
            follow(
                |time_s| 0.1 * time_s,
                |time_s, is_back, draw| {
                    let is_queued = is_back && (600.0..600.0 + seconds).contains(&time_s);
                    1.0 + draw + if is_queued { 40.0 } else { 0.0 }
                },
            )
        };
        let short = queued_for(30.0);
        let long = queued_for(600.0);
        assert!(short.worst_error_ms < 0.3 && short.overconfident == 0.0, "{short:?}");
        assert!(long.worst_uncertainty_ms > 20.0 && long.overconfident < 0.01, "{long:?}");
    }
}
