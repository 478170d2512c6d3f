//! Running a detector over a long recording, where nearly every window is plainly empty.
//!
//! The detector pads its FFT to twice the length. Without padding it takes half the time, and
//! gives every second point: the bins. The points between them are interpolated wherever two
//! neighbours are high. If nothing comes near the threshold, the window is empty. Any other window
//! goes to the detector itself. Interpolation misses what strong spurs leak, so the coarse search
//! is used only while it keeps agreeing with the detector's spectrum.

use crate::decibels::to_db;
use crate::detector::{Detector, Reading, peak_and_capped_sum};
use crate::planned_fft::PlannedFft;
use multiversion::multiversion;
use num_complex::Complex32;
use std::f32::consts::PI;

const WINDOWS_BETWEEN_CHECKS: u64 = 128;
/// A leak is wide, so a check need not interpolate after every bin.
const BINS_BETWEEN_CHECKS: usize = 8;
/// With fewer points, noise nears the threshold too often for a coarse search to pay.
const MIN_POINTS: usize = 256;
/// A point is interpolated from this many bins on each side, which hold 98% of its power.
const REACH_BINS: i64 = 12;
/// A peak at the threshold has 81% of it or more at the nearest point.
const NEAR_THRESHOLD: f32 = 0.75;
/// The bins on either side of a peak hold 81% of it together, less whatever the noise takes.
const PAIR_NEAR_THRESHOLD: f32 = 0.45;
/// In plain noise an interpolated amplitude errs by 0.09 of the noise's. This is five times that.
const MAX_AMPLITUDE_ERROR: f32 = 0.45;
/// The threshold follows the noise level, so that must be all but the same.
const MAX_LEVEL_ERROR: f64 = 0.01;

/// A detector with a quick first pass. It gives readings only of the windows that are heard.
pub struct CoarseSearch {
    detector: Detector,
    /// Absent where it would save nothing.
    spectrum: Option<CoarseSpectrum>,
    windows: u64,
    agrees_with_detector: bool,
    heard_last: bool,
}

impl CoarseSearch {
    /// Takes over a detector.
    pub fn new(detector: Detector) -> Self {
        let spectrum = CoarseSpectrum::new(&detector);
        Self { detector, spectrum, windows: 0, agrees_with_detector: false, heard_last: false }
    }

    /// Listens to the next window.
    pub fn hear(&mut self, window: &[Complex32]) -> Option<Reading> {
        if let Some(level) = self.level_if_empty(window) {
            self.detector.threshold.noise_level = level;
            return None;
        }
        let reading = self.detector.read(window);
        self.heard_last = reading.heard();
        self.heard_last.then_some(reading)
    }

    /// How far the noise has moved since it was learned.
    pub fn floor_shift_db(&self) -> f64 {
        to_db(self.detector.threshold.noise_level)
    }

    /// The noise level after this window, if the first pass shows that it is empty.
    fn level_if_empty(&mut self, window: &[Complex32]) -> Option<f64> {
        let spectrum = self.spectrum.as_mut()?;
        if self.windows.is_multiple_of(WINDOWS_BETWEEN_CHECKS) {
            self.agrees_with_detector = spectrum.agrees_with(&mut self.detector, window);
        }
        self.windows += 1;
        // Bursts last, so after a beep the first pass would most likely be wasted.
        if self.heard_last || !self.agrees_with_detector {
            return None;
        }
        let bins = spectrum.measure(&mut self.detector, window);
        let threshold = (self.detector.threshold.over_noise * bins.noise_level) as f32;
        if bins.peak > NEAR_THRESHOLD * threshold || spectrum.has_peak_between_bins(threshold) {
            return None;
        }
        let level_before = self.detector.threshold.noise_level;
        if self.detector.rise_may_be_leak(window, level_before, bins.noise_level) {
            return None;
        }
        Some(bins.noise_level)
    }
}

/// The unpadded transform of a window. Its bins are numbered from the band's lower edge, and
/// reach just past an edge that lies between two.
struct CoarseSpectrum {
    fft: PlannedFft,
    /// Bin 0, counted from DC.
    first_bin: i64,
    /// The detector's point that follows bin 0: 0 or 1.
    point_after_first_bin: usize,
    /// Brings each bin to the periodogram's unit. It is the same for all.
    scale: Vec<f32>,
    powers: Vec<f32>,
    /// Zero for a bin outside the band.
    inverse_floor_on_bins: Vec<f32>,
    inverse_floor_after_bins: Vec<f32>,
    /// The detector's points for each bin within the band: about 2.
    points_per_bin: f64,
}

/// What the bins of one window show, as multiples of the learned floor.
struct BinLevels {
    peak: f32,
    noise_level: f64,
}

impl CoarseSpectrum {
    fn new(detector: &Detector) -> Option<Self> {
        let periodogram = &detector.periodogram;
        if periodogram.is_decimated() || periodogram.points() < MIN_POINTS {
            return None;
        }
        let starts_on_bin = periodogram.first_point % 2 == 0;
        let mut on_bins = if starts_on_bin { Vec::new() } else { vec![0.0] };
        let mut after_bins = Vec::new();
        for (point, &inverse) in (periodogram.first_point..).zip(&detector.inverse_floor) {
            if point % 2 == 0 {
                on_bins.push(inverse);
            } else {
                after_bins.push(inverse);
            }
        }
        let bins_in_band = periodogram.points() - after_bins.len();
        on_bins.resize(after_bins.len() + 1, 0.0);
        Some(Self {
            fft: PlannedFft::new(periodogram.fft_size() / 2),
            first_bin: periodogram.first_point.div_euclid(2),
            point_after_first_bin: usize::from(starts_on_bin),
            scale: vec![1.0 / periodogram.samples as f32; on_bins.len()],
            powers: vec![0.0; on_bins.len()],
            inverse_floor_on_bins: on_bins,
            inverse_floor_after_bins: after_bins,
            points_per_bin: periodogram.points() as f64 / bins_in_band as f64,
        })
    }

    fn measure(&mut self, detector: &mut Detector, window: &[Complex32]) -> BinLevels {
        // Without decimation, the filter has nothing to do but remove DC.
        if detector.without_dc {
            self.fft.transform(detector.periodogram.filter(window, true));
        } else {
            self.fft.transform(window);
        }
        self.fft.write_powers(self.first_bin, &self.scale, &mut self.powers);
        let cap = detector.threshold.level_cap();
        let sums = peak_and_capped_sum(&self.powers, &self.inverse_floor_on_bins, cap);
        let noise_level = detector.threshold.level_after(sums.capped_sum * self.points_per_bin);
        BinLevels { peak: sums.peak, noise_level }
    }

    fn has_peak_between_bins(&self, threshold: f32) -> bool {
        let inverse_floor = &self.inverse_floor_after_bins;
        let pair_limit = PAIR_NEAR_THRESHOLD * threshold;
        let mut from = 0;
        while let Some(bin) = next_high_pair(&self.powers, inverse_floor, from, pair_limit) {
            from = bin + 1;
            // Each test is dearer than the one before, and few pairs pass it.
            if self.paired_power(bin) * inverse_floor[bin] <= pair_limit {
                continue;
            }
            if self.power_after(bin) * inverse_floor[bin] > NEAR_THRESHOLD * threshold {
                return true;
            }
        }
        false
    }

    /// The part of this bin's and the next one's power that a tone between them would explain.
    fn paired_power(&self, bin: usize) -> f32 {
        let below = self.first_bin + bin as i64;
        (self.fft.point(below + 1) - self.fft.point(below)).norm_sqr() / 2.0 * self.scale[bin]
    }

    /// The power halfway from this bin to the next, interpolated from the bins around it.
    fn power_after(&self, bin: usize) -> f32 {
        let below = self.first_bin + bin as i64;
        let mut sum = Complex32::ZERO;
        for distance in 0..REACH_BINS {
            let weight = 1.0 / (PI * (distance as f32 + 0.5));
            sum +=
                (self.fft.point(below + 1 + distance) - self.fft.point(below - distance)) * weight;
        }
        sum.norm_sqr() * self.scale[bin]
    }

    /// Measures a window both ways. The detector's noise level stays as it is.
    fn agrees_with(&mut self, detector: &mut Detector, window: &[Complex32]) -> bool {
        let coarse_level = self.measure(detector, window).noise_level;
        let exact = detector.periodogram.measure(window, detector.without_dc);
        let cap = detector.threshold.level_cap();
        let sums = peak_and_capped_sum(exact, &detector.inverse_floor, cap);
        let level = detector.threshold.level_after(sums.capped_sum);

        let limit = MAX_AMPLITUDE_ERROR.powi(2) * level as f32;
        for bin in (0..self.inverse_floor_after_bins.len()).step_by(BINS_BETWEEN_CHECKS) {
            let exact_power = exact[self.point_after_first_bin + 2 * bin];
            let error = self.power_after(bin).sqrt() - exact_power.sqrt();
            if error * error * self.inverse_floor_after_bins[bin] > limit {
                return false;
            }
        }
        (coarse_level / level - 1.0).abs() < MAX_LEVEL_ERROR
    }
}

/// The first bin from `from` on that, together with the next, exceeds `limit` times the floor.
#[multiversion(targets("x86_64+avx2"))]
fn next_high_pair(powers: &[f32], inverse_floor: &[f32], from: usize, limit: f32) -> Option<usize> {
    const BLOCK: usize = 32;
    let lower = powers[from..].as_chunks::<BLOCK>().0;
    let upper = powers[from + 1..].as_chunks::<BLOCK>().0;
    let inverse = inverse_floor[from..].as_chunks::<BLOCK>().0;
    let mut start = from;
    // Without an early exit, a whole block is searched in vectors.
    for ((lower, upper), inverse) in lower.iter().zip(upper).zip(inverse) {
        let mut high_lanes = 0u32;
        for lane in 0..BLOCK {
            high_lanes |= u32::from((lower[lane] + upper[lane]) * inverse[lane] > limit) << lane;
        }
        if high_lanes != 0 {
            return Some(start + high_lanes.trailing_zeros() as usize);
        }
        start += BLOCK;
    }
    (start..inverse_floor.len())
        .find(|&bin| (powers[bin] + powers[bin + 1]) * inverse_floor[bin] > limit)
}
