//! Finding key clicks. A neighbour that is switched abruptly splashes into the band for a moment,
//! while a beep and the noise are there all through the window.

use crate::floor::quantile;
use crate::periodogram::Periodogram;
use crate::planned_fft::PlannedFft;
use crate::taper::Taper;
use num_complex::Complex32;

/// Moments for each point of the band. A click must be placed far more finely than it is wide.
const OVERSAMPLING: usize = 4;
/// The power of noise exceeds this multiple of its median at one moment in 16,000.
const CLICK_OVER_MEDIAN: f64 = 14.0;
/// Where the taper is lower, the power says little of the rest of the window.
const FULL_WEIGHT: f32 = 0.7;

/// A finder of the moment at which the band's power leaps.
pub(crate) struct ClickFinder {
    fft: PlannedFft,
    band: Vec<Complex32>,
}

impl ClickFinder {
    pub(crate) fn new(spectrum: &Periodogram) -> Self {
        let moments = (OVERSAMPLING * spectrum.points()).next_power_of_two();
        let fft = PlannedFft::new(moments.min(spectrum.fft_size()));
        Self { fft, band: vec![Complex32::ZERO; spectrum.points()] }
    }

    /// The sample of the loudest click in the last window of an undecimated periodogram.
    pub(crate) fn loudest(&mut self, spectrum: &Periodogram, taper: &Taper) -> Option<f64> {
        // The forward transform of a conjugated spectrum leads back to time.
        for (point, value) in self.band.iter_mut().enumerate() {
            *value = spectrum.undecimated_value(point).conj() / spectrum.fft_size() as f32;
        }
        let samples_per_moment = spectrum.fft_size() / self.fft.size();
        let moments = spectrum.samples.div_ceil(samples_per_moment);
        let mut usual_powers = Vec::new();
        let mut loudest_power = 0.0;
        let mut loudest_sample = 0;
        for (moment, value) in self.fft.transform(&self.band)[..moments].iter().enumerate() {
            let sample = moment * samples_per_moment;
            let power = f64::from(value.norm_sqr());
            if taper.weight(sample) > FULL_WEIGHT {
                usual_powers.push(power);
            }
            if power > loudest_power {
                loudest_power = power;
                loudest_sample = sample;
            }
        }
        if usual_powers.is_empty() {
            return None;
        }
        let median = quantile(usual_powers.into_iter(), 0.5);
        (loudest_power > CLICK_OVER_MEDIAN * median).then_some(loudest_sample as f64)
    }
}
