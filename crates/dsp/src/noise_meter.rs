//! The spectrum of a window that may hold only noise.

use crate::leak_remover::{LeakRemover, has_power_outside_band};
use crate::periodogram::{Periodogram, mean};
use crate::reference_bins::mean_power;
use crate::window::Window;
use num_complex::Complex32;

/// A meter that leaves out DC, and the leak of neighbours. The detector removes both, so the floor
/// must hold neither.
pub(crate) struct NoiseMeter {
    window: Window,
    pub(crate) periodogram: Periodogram,
    /// Made when it is first needed.
    leak_remover: Option<LeakRemover>,
}

/// One window, as it was measured.
pub(crate) struct Measured<'a> {
    /// At each point of the band.
    pub(crate) power: &'a [f32],
    /// The samples behind it, if a leak had to be removed.
    pub(crate) tapered: Option<&'a [Complex32]>,
}

impl NoiseMeter {
    pub(crate) fn new(window: Window) -> Self {
        Self { window, periodogram: Periodogram::new(&window), leak_remover: None }
    }

    pub(crate) fn measure(&mut self, samples: &[Complex32]) -> Measured<'_> {
        let power = self.periodogram.measure(samples, true);
        let band_sum: f64 = power.iter().map(|&power| f64::from(power)).sum();
        let band_power = band_sum / power.len() as f64;
        let window_power = mean_power(samples) - mean(samples).norm_sqr();
        if has_power_outside_band(window_power.into(), band_power) {
            let remover = self.leak_remover.get_or_insert_with(|| LeakRemover::new(self.window));
            if remover.remove(samples, true, self.periodogram.highest_peak()) {
                let power = remover.periodogram.power();
                return Measured { power, tapered: Some(&remover.tapered) };
            }
        }
        Measured { power: self.periodogram.power(), tapered: None }
    }
}
