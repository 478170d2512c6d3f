//! The spectrum of a window that may hold only noise.

use crate::leak_remover::LeakRemover;
use crate::periodogram::{Periodogram, mean};
use crate::reference_bins::mean_power;
use crate::window::Window;
use num_complex::Complex32;

/// A window with no more power than its band accounts for is not searched for a neighbour.
const MIN_POWER_OVER_BAND: f64 = 1.25;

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
    pub(crate) untapered_power: &'a [f32],
    /// The samples behind `power`, if a leak had to be removed.
    pub(crate) tapered: Option<&'a [Complex32]>,
    /// Much of the window's power is a neighbour's.
    pub(crate) has_neighbour: bool,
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
        let untapered_power = self.periodogram.power();
        let mut measured = Measured {
            power: untapered_power,
            untapered_power,
            tapered: None,
            has_neighbour: false,
        };
        if f64::from(window_power) > MIN_POWER_OVER_BAND * band_power {
            let remover = self.leak_remover.get_or_insert_with(|| LeakRemover::new(self.window));
            if remover.remove(samples, true, self.periodogram.highest_peak()) {
                measured.power = remover.periodogram.power();
                measured.tapered = Some(&remover.tapered);
            }
            measured.has_neighbour = remover.saw_neighbour();
        }
        measured
    }
}
