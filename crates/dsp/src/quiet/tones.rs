//! Telling tones that come and go from spurs that stay.

use super::candidate::Candidate;
use super::{NoiseFinder, SelectionWarning};
use crate::floor::MeanPower;
use multiversion::multiversion;

/// A fifth of noise's values lie under this share of its mean, whatever a passing tone adds.
const FIFTH_OVER_MEAN: f64 = 0.223;
/// A point whose lower values stand this far over the floor around it has something steady on it.
const SPUR_OVER_FLOOR: f64 = 6.0;
/// Fewer values do not show how they are spread.
const MIN_VALUES: usize = 20;

impl NoiseFinder {
    pub(super) fn without_tones<'a>(
        &self,
        candidates: &[&'a Candidate],
        warnings: &mut Vec<SelectionWarning>,
    ) -> Vec<&'a Candidate> {
        let steady: Vec<_> =
            lowest_fifths(candidates).into_iter().map(|fifth| fifth / FIFTH_OVER_MEAN).collect();
        // That quantile is as sure as a mean of a fifth as many windows. Smoothing it over at
        // least 30 bins keeps a frequent tone from lifting its own floor.
        let windows = (candidates.len() as f64 / 5.0).clamp(1.0, 20.0);
        let points_per_bin = self.window.bin_hz() / self.meter.periodogram.step_hz;
        let floor = MeanPower { power: &steady, windows, points_per_bin }.wide_floor();

        let mut limits = Vec::new();
        for (point, (&steady, &floor)) in steady.iter().zip(&floor).enumerate() {
            let mut limit = self.tone_limit() * floor;
            if steady > SPUR_OVER_FLOOR * floor {
                let values = candidates.iter().map(|candidate| candidate.spectrum[point].into());
                limit = self.limit_on_spur(&sorted(values), floor);
            }
            limits.push(limit as f32);
        }
        let mut toneless = candidates.to_vec();
        toneless.retain(|candidate| is_within(&candidate.spectrum, &limits));

        // The spectra are without DC, so a carrier exactly there needs a look of its own.
        if self.has_dc_in_band {
            let dc_point =
                (-self.meter.periodogram.first_hz / self.meter.periodogram.step_hz) as usize;
            let limit =
                self.limit_at_dc(candidates, floor[dc_point.min(floor.len() - 1)], warnings);
            toneless.retain(|candidate| candidate.dc_power <= limit);
        }
        toneless
    }

    fn limit_at_dc(
        &self,
        candidates: &[&Candidate],
        floor: f64,
        warnings: &mut Vec<SelectionWarning>,
    ) -> f64 {
        let values = sorted(candidates.iter().map(|candidate| candidate.dc_power));
        let mut limit = self.tone_limit() * floor;
        if values[values.len() / 5] > SPUR_OVER_FLOOR * FIFTH_OVER_MEAN * floor {
            limit = self.limit_on_spur(&values, floor);
        }
        let below = values.partition_point(|&value| value <= limit);
        let stays_over_floor = values[below / 2] > 2.0 * floor;
        if stays_over_floor && values.len() - below >= 3 {
            warnings.push(SelectionWarning::CarrierOnDcSpike);
        }
        limit
    }

    /// The most that a quiet window holds at a point where something is mostly on. That may be a
    /// hump of noise, a steady tone, the leak of a keyed tone, or a keyed tone that seldom pauses.
    fn limit_on_spur(&self, sorted: &[f64], floor: f64) -> f64 {
        let count = sorted.len();
        let fifth = sorted[count / 5];
        let hump_limit = self.tone_limit() * fifth / FIFTH_OVER_MEAN;
        if count < MIN_VALUES {
            return hump_limit;
        }
        // For noise, this ratio is 7.
        let is_level_when_on = sorted[4 * count / 5] < 2.0 * fifth && fifth > 20.0 * floor;
        let pause_limit = fifth / 5.0;
        if is_level_when_on && sorted[1] < pause_limit {
            return pause_limit;
        }
        // The amplitudes of a tone and of noise add, and the tone's gets room to wander.
        let tone_limit = (1.5 * fifth.sqrt() + (self.tone_limit() * floor).sqrt()).powi(2);
        let near_limit = sorted.partition_point(|&value| value < tone_limit / 2.0)
            ..sorted.partition_point(|&value| value < tone_limit * 2.0);
        let has_two_levels = 5 * near_limit.len() < count - near_limit.end;
        // For noise, this ratio is 4.
        let is_level_when_low = count >= 4 * MIN_VALUES && fifth < 1.4 * sorted[count / 20];
        if has_two_levels || is_level_when_low { tone_limit.min(hump_limit) } else { hump_limit }
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn is_within(spectrum: &[f32], limits: &[f32]) -> bool {
    // Without an early exit, the loop runs in vectors.
    let mut is_within = true;
    for (power, limit) in spectrum.iter().zip(limits) {
        is_within &= power <= limit;
    }
    is_within
}

/// At each point, the value that a fifth of the candidates lie under, to within 0.4%.
///
/// Powers sort as their bits do, so it is found bit by bit, for a block of points at once. That
/// runs in vectors, which sorting each point's values cannot.
#[multiversion(targets("x86_64+avx2"))]
fn lowest_fifths(candidates: &[&Candidate]) -> Vec<f64> {
    const BLOCK_POINTS: usize = 256;
    let rank = (candidates.len() / 5) as i32;
    let mut fifths = vec![0i32; candidates[0].spectrum.len()];
    for (block, fifths) in fifths.chunks_mut(BLOCK_POINTS).enumerate() {
        for bit in (15..31).rev() {
            let mut counts_below = [0; BLOCK_POINTS];
            for candidate in candidates {
                let powers = &candidate.spectrum[block * BLOCK_POINTS..];
                for ((count, fifth), power) in counts_below.iter_mut().zip(&*fifths).zip(powers) {
                    *count += i32::from((power.to_bits() as i32) < (fifth | 1 << bit));
                }
            }
            for (fifth, count) in fifths.iter_mut().zip(counts_below) {
                *fifth |= i32::from(count <= rank) << bit;
            }
        }
    }
    fifths.into_iter().map(|bits| f32::from_bits(bits as u32).into()).collect()
}
