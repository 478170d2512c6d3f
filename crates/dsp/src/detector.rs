//! Hearing a beep: the band's highest peak over the noise floor, against a threshold.

use crate::cfar::{CfarThreshold, Threshold};
use crate::decibels::{from_db, to_db};
use crate::leak_remover::LeakRemover;
use crate::neighbours::may_disturb;
use crate::noise::NoiseModel;
use crate::periodogram::{Peak, Periodogram, mean};
use crate::reference_bins::{ReferenceBins, mean_power};
use crate::window::Window;
use multiversion::multiversion;
use num_complex::Complex32;
use serde::{Deserialize, Serialize};

/// The reference bins count as raised from so many standard deviations of their measure.
const RISE_SIGNIFICANCE: f64 = 4.0;
/// A tone between two points loses up to 1 dB, so a peak over this share of the threshold is refined.
const REFINE_FROM: f64 = 0.7;
/// A receiver's filter puts noise in at least a quarter of its spectrum, so the band is at most
/// this many times as dense as the whole.
const MAX_CONCENTRATION: f64 = 4.0;
/// Before the noise level is followed above this, the rise is checked for being a leak.
const SUSPECT_LEVEL: f64 = 1.1;
/// A neighbour whose leak raises the whole band at least doubles the window's power.
const MIN_POWER_OVER_BAND: f64 = 2.0;
/// So many sums run side by side in vectors.
const LANES: usize = 16;

type Lanes = [f32; LANES];

/// The detector's result for one window. Levels are over the learned floor of one bin.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// The highest peak. For a tone, this is E/N₀.
    pub level_db: f32,
    /// The threshold that applied.
    pub threshold_db: f32,
    /// Where the peak is.
    pub frequency_hz: f32,
    /// How far the noise has moved since it was learned.
    pub floor_shift_db: f32,
}

impl Reading {
    /// The peak over the threshold.
    pub fn margin_db(&self) -> f32 {
        self.level_db - self.threshold_db
    }

    /// A beep was heard.
    pub fn heard(&self) -> bool {
        self.level_db > self.threshold_db
    }
}

/// One receiver's detector. It follows slow drift of the noise, so feed it windows in order.
pub struct Detector {
    pub(crate) periodogram: Periodogram,
    pub(crate) without_dc: bool,
    pub(crate) inverse_floor: Vec<f32>,
    pub(crate) threshold: CfarThreshold,
    /// The last window's highest peak, which a second threshold need not refine again.
    refined_peak: Option<Peak>,
    reference: Option<Reference>,
    window: Window,
    median_floor: f64,
    /// Made when it is first needed, which on many benches is never.
    leak_remover: Option<LeakRemover>,
    /// Whether the last window had a leak, if that has been looked into.
    had_leak: Option<bool>,
}

/// The bins beside the band, and the level that they had when the noise was learned.
struct Reference {
    bins: ReferenceBins,
    learned_level: f64,
}

impl Reference {
    fn new(noise: &NoiseModel) -> Option<Self> {
        let learned_level = from_db(noise.reference_dbfs?.into());
        Some(Self { bins: ReferenceBins::new(&noise.window)?, learned_level })
    }

    /// The threshold for a window in which the whole spectrum has risen, if it has.
    fn raised_threshold(
        &mut self,
        window: &[Complex32],
        peak: Peak,
        cfar: CfarThreshold,
    ) -> Option<f64> {
        // Most beeps stand out even if all the window's power were noise.
        let densest = MAX_CONCENTRATION * f64::from(mean_power(window));
        if f64::from(peak.power) > cfar.over_noise * densest {
            return None;
        }
        let rise = self.bins.level(window) / self.learned_level;
        let chance_excess = 1.0 + RISE_SIGNIFICANCE / self.bins.values().sqrt();
        (rise > cfar.noise_level * chance_excess).then_some(cfar.over_reference * rise)
    }
}

fn reference_values(reference: Option<&Reference>) -> f64 {
    reference.map_or(f64::INFINITY, |reference| reference.bins.values())
}

/// A summary of a spectrum that was divided by its floor.
pub(crate) struct Whitened {
    pub(crate) peak: f32,
    /// The sum of all points, with each held to a cap.
    pub(crate) capped_sum: f64,
}

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn peak_and_capped_sum(power: &[f32], inverse_floor: &[f32], cap: f32) -> Whitened {
    let mut peaks = [0.0; LANES];
    let mut sums = [0.0; LANES];
    let (power_blocks, power_rest) = power.as_chunks::<LANES>();
    let (inverse_blocks, inverse_rest) = inverse_floor.as_chunks::<LANES>();
    for (power, inverse) in power_blocks.iter().zip(inverse_blocks) {
        add_to_lanes(power, inverse, cap, &mut peaks, &mut sums);
    }
    add_to_lanes(power_rest, inverse_rest, cap, &mut peaks, &mut sums);
    let capped_sum: f32 = sums.into_iter().sum();
    Whitened { peak: peaks.into_iter().fold(0.0, f32::max), capped_sum: capped_sum.into() }
}

#[inline(always)]
fn add_to_lanes(power: &[f32], inverse: &[f32], cap: f32, peaks: &mut Lanes, sums: &mut Lanes) {
    for (lane, (power, inverse)) in power.iter().zip(inverse).enumerate() {
        let whitened = power * inverse;
        peaks[lane] = if whitened > peaks[lane] { whitened } else { peaks[lane] };
        sums[lane] += if whitened < cap { whitened } else { cap };
    }
}

/// The first point with this whitened power.
#[multiversion(targets("x86_64+avx2"))]
fn position_of(peak: f32, power: &[f32], inverse_floor: &[f32]) -> usize {
    const BLOCK: usize = 64;
    let mut start = 0;
    // Without an early exit, a whole block is searched in vectors.
    for (power, inverse_floor) in power.chunks(BLOCK).zip(inverse_floor.chunks(BLOCK)) {
        let mut is_here = false;
        for (power, inverse) in power.iter().zip(inverse_floor) {
            is_here |= power * inverse == peak;
        }
        if is_here {
            break;
        }
        start += BLOCK;
    }
    (start..power.len()).find(|&point| power[point] * inverse_floor[point] == peak).unwrap_or(0)
}

/// A ratio of powers in decibels, to two decimals.
fn rounded_db(ratio: f64) -> f32 {
    ((to_db(ratio.min(1e30)) * 100.0).round() / 100.0) as f32
}

impl Detector {
    /// A detector for a checked model.
    pub fn new(noise: &NoiseModel, threshold: Threshold) -> Self {
        let periodogram = Periodogram::new(&noise.window);
        let mut inverse_floor = Vec::new();
        for point in 0..periodogram.points() {
            let frequency_hz = periodogram.first_hz + point as f64 * periodogram.step_hz;
            inverse_floor.push(from_db(-noise.floor_dbfs_at(frequency_hz)) as f32);
        }
        let reference = Reference::new(noise);
        let values = reference_values(reference.as_ref());
        Self {
            without_dc: noise.has_dc_spike,
            threshold: CfarThreshold::new(noise, threshold, periodogram.points(), values),
            refined_peak: None,
            inverse_floor,
            reference,
            periodogram,
            window: noise.window,
            median_floor: from_db(noise.median_floor_dbfs()),
            leak_remover: None,
            had_leak: None,
        }
    }

    /// The threshold while the noise is as learned.
    pub fn threshold_db(&self) -> f64 {
        to_db(self.threshold.over_noise.max(self.threshold.minimum))
    }

    /// Like [`read`](Self::read), but the detector does not follow this window's noise.
    pub fn peek(&mut self, window: &[Complex32]) -> Reading {
        self.measure_and_decide(window).reading
    }

    /// Listens to one window of the model's length. It allocates only to look for a neighbour.
    pub fn read(&mut self, window: &[Complex32]) -> Reading {
        let decision = self.measure_and_decide(window);
        self.threshold.noise_level = decision.noise_level;
        decision.reading
    }

    /// Another threshold for this detector's spectra.
    pub(crate) fn cfar_threshold(&self, noise: &NoiseModel, threshold: Threshold) -> CfarThreshold {
        let values = reference_values(self.reference.as_ref());
        CfarThreshold::new(noise, threshold, self.periodogram.points(), values)
    }

    fn measure_and_decide(&mut self, window: &[Complex32]) -> Decision {
        self.periodogram.measure(window, self.without_dc);
        self.refined_peak = None;
        self.had_leak = None;
        self.decide(window, self.threshold)
    }

    /// Holds the window that the periodogram has measured against a threshold.
    pub(crate) fn decide(&mut self, window: &[Complex32], cfar: CfarThreshold) -> Decision {
        let mut samples = window;
        let mut found =
            Finding::of(&self.periodogram, &self.inverse_floor, cfar, &mut self.refined_peak);
        let is_suspect = found.is_over_threshold()
            || self.rise_may_be_leak(window, cfar.noise_level, found.noise_level);
        if is_suspect
            && self.remove_leak(window, found.point)
            && let Some(remover) = &self.leak_remover
        {
            samples = &remover.tapered;
            let inverse_floor = remover.inverse_floor(&self.inverse_floor);
            found = Finding::of(&remover.periodogram, &inverse_floor, cfar, &mut None);
        }

        let mut threshold = found.threshold;
        let mut noise_level = found.noise_level;
        if found.is_over_threshold() {
            noise_level = cfar.noise_level;
            if let Some(reference) = &mut self.reference
                && let Some(raised) = reference.raised_threshold(samples, found.peak, cfar)
            {
                threshold = threshold.max(raised);
            }
        }
        let reading = Reading {
            level_db: rounded_db(found.level),
            threshold_db: rounded_db(threshold),
            frequency_hz: found.peak.frequency_hz as f32,
            floor_shift_db: rounded_db(noise_level),
        };
        Decision { reading, noise_level }
    }

    /// A leak that stays under the threshold would pass for noise, and raise the threshold.
    pub(crate) fn rise_may_be_leak(&self, window: &[Complex32], before: f64, after: f64) -> bool {
        after > before.max(SUSPECT_LEVEL)
            && f64::from(mean_power(window)) > MIN_POWER_OVER_BAND * after * self.median_floor
    }

    /// Has the leak remover measure the window, once. False if it finds no leak at this point.
    fn remove_leak(&mut self, window: &[Complex32], point: usize) -> bool {
        if let Some(had_leak) = self.had_leak {
            return had_leak;
        }
        let peak = self.periodogram.peak_at(point);
        let dc_power = if self.without_dc { mean(window).norm_sqr() } else { 0.0 };
        let window_power = mean_power(window) - dc_power;
        let mut has_leak = false;
        if may_disturb(self.window, &self.periodogram, window_power, peak) {
            let remover = self.leak_remover.get_or_insert_with(|| LeakRemover::new(self.window));
            has_leak = remover.remove(window, self.without_dc, peak);
        }
        self.had_leak = Some(has_leak);
        has_leak
    }
}

/// The highest peak of one spectrum. Levels are multiples of the learned floor.
struct Finding {
    point: usize,
    peak: Peak,
    level: f64,
    threshold: f64,
    /// What the noise level becomes if this window is noise.
    noise_level: f64,
}

impl Finding {
    /// `refined_peak` is filled in when it is first needed.
    fn of(
        periodogram: &Periodogram,
        inverse_floor: &[f32],
        cfar: CfarThreshold,
        refined_peak: &mut Option<Peak>,
    ) -> Self {
        let power = periodogram.power();
        let whitened = peak_and_capped_sum(power, inverse_floor, cfar.level_cap());
        let point = position_of(whitened.peak, power, inverse_floor);
        let noise_level = cfar.level_after(whitened.capped_sum);
        let threshold = (cfar.over_noise * noise_level).max(cfar.minimum);
        let mut peak = periodogram.peak_at(point);
        if f64::from(whitened.peak) > REFINE_FROM * cfar.over_noise * noise_level {
            peak = *refined_peak.get_or_insert_with(|| periodogram.refined_peak(point));
        }
        let level = (peak.power * inverse_floor[point]).into();
        Self { point, peak, level, threshold, noise_level }
    }

    /// As a reading will show it, in rounded decibels.
    fn is_over_threshold(&self) -> bool {
        self.level > self.threshold && rounded_db(self.level) > rounded_db(self.threshold)
    }
}

/// A reading, and the noise level that its window leads to.
pub(crate) struct Decision {
    pub(crate) reading: Reading,
    pub(crate) noise_level: f64,
}
