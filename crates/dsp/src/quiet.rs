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
        let low = self.low_in_power();
        if low.is_empty() {
            return (0..self.spectra.len()).collect();
        }
        let toneless = self.without_tones(&low);
        if toneless.len() * 10 >= low.len() { toneless } else { low }
    }

    fn low_in_power(&self) -> Vec<usize> {
        let total =
            |spectrum: &Vec<f32>| spectrum.iter().map(|&power| f64::from(power)).sum::<f64>();
        // Digital silence is padding, not noise.
        let live: Vec<_> =
            self.spectra.iter().map(total).zip(0..).filter(|live| live.0 > 0.0).collect();
        if live.is_empty() {
            return Vec::new();
        }
        // The quietest twentieth lies 1.65 deviations under the level of the noise.
        let deviation = self.window.bins().sqrt().recip();
        let level =
            quantile(live.iter().map(|live| live.0), 0.05) / (1.0 - 0.55 * deviation).powi(3);
        let limit = level * (1.3 + 4.0 * deviation);
        live.into_iter().filter(|live| live.0 <= limit).map(|live| live.1).collect()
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
        let limit = self.window.bins().ln() + 7.0;
        let is_toneless = |&index: &usize| {
            self.spectra[index]
                .iter()
                .zip(&floor)
                .all(|(&power, floor)| f64::from(power) <= limit * floor)
        };
        candidates.iter().copied().filter(is_toneless).collect()
    }
}
