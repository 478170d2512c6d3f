//! Finding the windows that hold only noise, when nobody says where they are.

use crate::Window;
use crate::floor::{MeanPower, quantile};
use crate::periodogram::Periodogram;
use num_complex::Complex32;

/// Bounds the memory of the spectra kept.
const MAX_STORED_POINTS: usize = 2 << 20;

/// Compares candidate windows with each other.
pub struct QuietFinder {
    window: Window,
    periodogram: Periodogram,
    spectra: Vec<Vec<f32>>,
}

impl QuietFinder {
    /// A finder for a checked window.
    pub fn new(window: Window) -> Self {
        Self { window, periodogram: Periodogram::new(&window), spectra: Vec::new() }
    }

    /// The number of candidates worth adding.
    pub fn capacity(&self) -> usize {
        let enough = ((1 << 20) / self.window.samples).max(128);
        enough.min(MAX_STORED_POINTS / self.periodogram.points()).max(2)
    }

    /// Adds a candidate.
    pub fn add(&mut self, samples: &[Complex32]) {
        self.spectra.push(self.periodogram.measure(samples, true).to_vec());
    }

    /// The candidates, by order of adding, that hold neither a burst nor a tone that comes and goes.
    pub fn finish(self) -> Vec<usize> {
        let total =
            |spectrum: &Vec<f32>| spectrum.iter().map(|&power| f64::from(power)).sum::<f64>();
        let (live, silent): (Vec<_>, Vec<_>) =
            self.spectra.iter().map(total).zip(0..).partition(|window| window.0 > 0.0);
        let low = self.low_in_power(&live);
        // Digital silence is padding where there is noise too. Where the quietest of the rest is a
        // bare tone, or there is little else, silence is all that lies between the signals.
        let is_tone = |&index: &usize| {
            let spectrum = &self.spectra[index];
            f64::from(spectrum.iter().copied().fold(0.0, f32::max)) * spectrum.len() as f64
                > self.tone_limit() * total(spectrum)
        };
        if !silent.is_empty() && (silent.len() > 9 * live.len() || low.iter().all(is_tone)) {
            return silent.into_iter().map(|window| window.1).collect();
        }
        let toneless = self.without_tones(&low);
        if toneless.len() * 10 >= low.len() { toneless } else { low }
    }

    /// The multiple of the floor that noise hardly reaches anywhere in the band.
    fn tone_limit(&self) -> f64 {
        self.window.bins().ln() + 7.0
    }

    /// `live` holds each candidate's total power and its number.
    fn low_in_power(&self, live: &[(f64, usize)]) -> Vec<usize> {
        if live.is_empty() {
            return Vec::new();
        }
        // The quietest twentieth lies 1.65 deviations under the level of the noise.
        let deviation = self.window.bins().sqrt().recip();
        let level =
            quantile(live.iter().map(|live| live.0), 0.05) / (1.0 - 0.55 * deviation).powi(3);
        let limit = level * (1.3 + 4.0 * deviation);
        live.iter().filter(|live| live.0 <= limit).map(|live| live.1).collect()
    }

    fn without_tones(&self, candidates: &[usize]) -> Vec<usize> {
        let at = |point: usize| {
            candidates.iter().map(move |&index| f64::from(self.spectra[index][point]))
        };
        // A fifth of noise's values lie under 0.223 of its mean, whatever a passing tone adds.
        let steady: Vec<_> =
            (0..self.periodogram.points()).map(|point| quantile(at(point), 0.2) / 0.223).collect();
        // That quantile is as sure as a mean of a fifth as many windows. Smoothing it over at
        // least 30 bins keeps a frequent tone from lifting its own floor.
        let windows = (candidates.len() as f64 / 5.0).clamp(1.0, 20.0);
        let points_per_bin = self.window.bin_hz() / self.periodogram.step_hz;
        let wide = MeanPower { power: &steady, windows, points_per_bin }.wide_floor();
        let with_spurs =
            |(&steady, wide): (&f64, f64)| if steady > 6.0 * wide { steady } else { wide };
        let floor: Vec<_> = steady.iter().zip(wide).map(with_spurs).collect();
        let limit = self.tone_limit();
        let is_toneless = |&index: &usize| {
            self.spectra[index]
                .iter()
                .zip(&floor)
                .all(|(&power, floor)| f64::from(power) <= limit * floor)
        };
        candidates.iter().copied().filter(is_toneless).collect()
    }
}
