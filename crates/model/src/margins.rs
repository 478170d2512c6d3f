//! What the levels of a link's beeps say of its miss rate.
//!
//! A steady tone in Gaussian noise has a Rice-distributed amplitude, and Marcum's Q function gives
//! the chance that it clears a threshold. At any level that can be heard, that amplitude is as good
//! as normal, with a variance of 1/2 in units of the noise floor. So a few dozen levels pin a miss
//! rate that thousands of beeps would be needed to count.

use crate::confidence::{Tail, normal_tail};
use crate::rate::binomial_tail;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The variance of an amplitude that noise alone gives.
const NOISE_VARIANCE: f64 = 0.5;
/// A learned floor may be off by this factor.
const FLOOR_DOUBT: f64 = 1.1;
/// Fewer levels cannot show a fade.
const FEWEST_BEEPS: u64 = 24;
/// A steady link seems to fade, or to miss other than its levels say, at most this often.
const BY_CHANCE: Tail = Tail(0.001);
/// A beep that is missed more often is often lower than the noise's own peaks, which hide its level.
const MOST_MISSES: f64 = 0.4;
/// No calibration can tell how long a longer fade lasts.
const LONGEST_FADE_ROUNDS: f64 = 100.0;

/// Sums over the beeps that one link carried. A beep's margin is its amplitude less the
/// threshold's, so it is missed when that is not positive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Margins {
    /// The beeps that were sent.
    pub beeps: u64,
    /// Those that were missed.
    pub misses: u64,
    /// The sum of their margins.
    sum: f64,
    /// The sum of their squares.
    squares: f64,
    /// The beeps that came in the round after another.
    steps: u64,
    /// The sum of the squared changes from that one.
    step_squares: f64,
}

/// The margin of a reading whose level and threshold are in decibels over the floor.
pub fn margin_of(level_db: f32, threshold_db: f32) -> f64 {
    10f64.powf(f64::from(level_db) / 20.0) - 10f64.powf(f64::from(threshold_db) / 20.0)
}

/// A quantile of a sample's variance over the true one, so many standard deviations from the
/// middle (Wilson and Hilferty).
fn variance_ratio(samples: f64, deviations: f64) -> f64 {
    let spread = 2.0 / (9.0 * (samples - 1.0).max(1.0));
    (1.0 - spread + deviations * spread.sqrt()).max(0.01).powi(3)
}

impl Margins {
    /// Takes a beep, with the margin of the one in the round before if there was one.
    pub fn add(&mut self, margin: f64, previous: Option<f64>) {
        self.beeps += 1;
        self.misses += u64::from(margin <= 0.0);
        self.sum += margin;
        self.squares += margin * margin;
        if let Some(previous) = previous {
            self.steps += 1;
            self.step_squares += (margin - previous).powi(2);
        }
    }

    /// Whether beeps could have given these sums.
    pub fn is_sound(&self) -> bool {
        let are_counts_sound = self.misses.max(self.steps) <= self.beeps && self.beeps < 1 << 32;
        let sums = [self.sum.abs(), self.squares, self.step_squares];
        are_counts_sound && sums.iter().all(|sum| (0.0..1e60).contains(sum))
    }

    /// The mean margin.
    pub fn mean(&self) -> f64 {
        self.sum / self.beeps.max(1) as f64
    }

    fn variance(&self) -> f64 {
        (self.squares - self.sum * self.mean()).max(0.0) / (self.beeps.max(2) - 1) as f64
    }

    /// The correlation between the margins of two rounds running.
    fn correlation(&self) -> f64 {
        if self.steps == 0 || self.variance() == 0.0 {
            return 0.0;
        }
        (1.0 - self.step_squares / self.steps as f64 / (2.0 * self.variance())).clamp(0.0, 0.999)
    }

    /// The levels spread more, or move more slowly, than noise would make them.
    pub fn fades(&self) -> bool {
        if self.beeps < FEWEST_BEEPS {
            return false;
        }
        let by_chance = BY_CHANCE.deviations();
        let most_variance =
            FLOOR_DOUBT * NOISE_VARIANCE * variance_ratio(self.beeps as f64, by_chance);
        // The detector's own estimate of the noise wanders a little.
        let most_correlation = 0.05 + by_chance / (self.steps as f64).sqrt();
        self.variance() > most_variance || self.correlation() > most_correlation
    }

    /// How many beeps tell as much of a fading link as one independent beep would.
    pub fn beeps_per_trial(&self) -> f64 {
        if !self.fades() {
            return 1.0;
        }
        let correlation = self.correlation();
        // Beeps come in rows, and by the next row a fade has mostly moved on.
        let row = self.beeps as f64 / (self.beeps - self.steps).max(1) as f64;
        ((1.0 + correlation) / (1.0 - correlation)).min(row)
    }

    /// The miss rate of a steady tone, so many standard errors over the estimate.
    fn steady_miss(&self, deviations: f64) -> f64 {
        let beeps = self.beeps as f64;
        let measured = self.variance().sqrt();
        // The noise's own spread counts for as long as the levels agree with it.
        let doubt = 2.0 / (2.0 * beeps).sqrt();
        let likely =
            NOISE_VARIANCE.sqrt().clamp(measured * (1.0 - doubt), measured * (1.0 + doubt));
        let mut spread = likely;
        if deviations > 0.0 {
            spread = likely.max(measured);
        } else if deviations < 0.0 {
            spread = likely.min(measured);
        }
        normal_tail(self.mean() / spread.max(1e-9) - deviations / beeps.sqrt())
    }

    /// The miss rate of a normal amplitude with the mean and the spread that were seen, so many
    /// standard errors over its estimate. A Rician fade goes less deep than that.
    fn fading_miss(&self, deviations: f64) -> f64 {
        let trials = (self.beeps as f64 / self.beeps_per_trial()).max(2.0);
        let depth = self.mean() / self.variance().sqrt().max(1e-9);
        // The mean and the spread err independently, as in the noncentral t distribution.
        let error = (1.0 / trials + depth * depth / (2.0 * (trials - 1.0))).sqrt();
        normal_tail(depth - deviations * error)
    }

    /// The tone is steady, and was missed as often as its levels say.
    pub fn is_steady(&self) -> bool {
        if self.beeps < FEWEST_BEEPS || self.fades() || self.steady_miss(0.0) > MOST_MISSES {
            return false;
        }
        let as_many = binomial_tail(self.misses, self.beeps, self.steady_miss(2.0));
        let as_few = 1.0 - binomial_tail(self.misses + 1, self.beeps, self.steady_miss(-2.0));
        as_many.min(as_few) > BY_CHANCE.0
    }

    /// The miss rate that the levels give, so many standard errors over its estimate. `None` where
    /// only counting can tell.
    pub fn miss_rate(&self, deviations: f64) -> Option<f64> {
        if self.is_steady() {
            return Some(self.steady_miss(deviations));
        }
        if !self.fades() || self.misses > 0 {
            return None;
        }
        // The levels of a fading link that has missed nothing give only an upper bound.
        if deviations < 0.0 { Some(0.0) } else { Some(self.fading_miss(deviations)) }
    }

    /// The mean length in rounds of the fades that lose beeps, if there may be any to speak of.
    pub fn fade_rounds(&self, tail: Tail) -> Option<f64> {
        const NEGLIGIBLE: f64 = 1e-5;
        if !self.fades() || self.fading_miss(tail.deviations()) < NEGLIGIBLE {
            return None;
        }
        // Rice's formula: the time under a level, over how often that level is crossed downwards.
        let depth = (self.mean() / self.variance().sqrt()).min(3.0);
        let crossings = (-depth * depth / 2.0).exp() * self.correlation().acos() / TAU;
        Some((normal_tail(depth) / crossings).clamp(1.0, LONGEST_FADE_ROUNDS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;
    use rand_distr::{Distribution, StandardNormal};
    use rand_xoshiro::Xoshiro256PlusPlus;

    const THRESHOLD: f64 = 4.5;

    /// Beeps in rows of six, each of amplitude `tone(beep)`, in complex noise of power 1.
    fn margins(seed: u64, beeps: u64, tone: impl Fn(u64) -> f64) -> Margins {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut margins = Margins::default();
        let mut previous = None;
        for beep in 0..beeps {
            let noise: [f64; 2] = std::array::from_fn(|_| StandardNormal.sample(&mut rng));
            let amplitude =
                f64::hypot(tone(beep) + noise[0] * 0.5f64.sqrt(), noise[1] * 0.5f64.sqrt());
            margins.add(amplitude - THRESHOLD, previous.filter(|_| beep % 6 != 0));
            previous = Some(amplitude - THRESHOLD);
        }
        margins
    }

    #[test]
    fn thirty_six_levels_hold_the_rate_that_marcums_function_gives() {
        // The Rice density, integrated up to the threshold.
        for (tone, marcum) in [(5.5, 0.06872), (6.2, 0.006736), (6.8, 0.000456)] {
            let mut held = 0;
            for seed in 0..200 {
                let margins = margins(seed, 36, |_| tone);
                if let (Some(low), Some(high)) = (margins.miss_rate(-1.96), margins.miss_rate(1.96))
                {
                    held += u32::from((low..high).contains(&marcum));
                }
            }
            assert!(held >= 186, "{held} of 200 at {tone}");
            let many = margins(1, 100_000, |_| tone).miss_rate(0.0).unwrap();
            assert!((many / marcum - 1.0).abs() < 0.1, "{many} against {marcum}");
        }
    }

    #[test]
    fn a_fade_shows_in_the_spread_and_is_not_taken_for_a_steady_tone() {
        let fading = margins(1, 36, |beep| 9.0 + 2.0 * (beep as f64 / 3.0).sin());
        assert!(fading.misses == 0 && fading.fades() && !fading.is_steady());
        assert!(
            fading.miss_rate(1.96) > Some(0.01) && fading.fade_rounds(Tail::default()) > Some(1.0)
        );
        assert!(margins(1, 36, |_| 9.0).miss_rate(1.96) < Some(1e-6));
    }

    #[test]
    fn thirty_six_levels_of_a_fading_link_bound_its_misses() {
        // A normal margin, whose mean is 3.5 of its standard deviations.
        let mut bounded = 0;
        let mut held = 0;
        for seed in 0..400 {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut margins = Margins::default();
            for _ in 0..36 {
                let fade: f64 = StandardNormal.sample(&mut rng);
                margins.add(7.0 + 2.0 * fade, None);
            }
            if let Some(bound) = margins.miss_rate(1.96) {
                bounded += 1;
                held += u32::from(bound > normal_tail(3.5));
            }
        }
        assert!(bounded > 380 && held >= bounded - 16, "{held} of {bounded}");
    }

    #[test]
    fn a_strong_beep_may_wobble() {
        let wobbling = margins(1, 36, |beep| 100.0 + 3.0 * (beep as f64 / 3.0).sin());
        assert!(wobbling.fades() && wobbling.miss_rate(1.96) < Some(1e-9));
        assert_eq!(wobbling.fade_rounds(Tail::default()), None);
    }

    #[test]
    fn a_miss_that_the_levels_do_not_explain_leaves_only_the_count() {
        assert_eq!(margins(1, 200, |beep| if beep == 70 { 0.0 } else { 9.0 }).miss_rate(0.0), None);
    }
}
