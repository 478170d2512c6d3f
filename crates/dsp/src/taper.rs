//! Weights that fade a window out wherever a neighbour is cut off, so that it does not leak.

use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

/// A weight from 0 to 1 for each sample of a window.
pub(crate) struct Taper {
    weights: Vec<f32>,
}

/// Rises from 0 to 1 as `share` does. Its slope is a raised cosine, which leaks far less than a
/// ramp that is one itself.
fn ramp(share: f64) -> f64 {
    share - (TAU * share).sin() / TAU
}

impl Taper {
    /// A taper that fades in at the window's start, and out at its end.
    pub(crate) fn with_ramps(samples: usize, ramp_samples: f64) -> Self {
        let mut taper = Self { weights: vec![1.0; samples] };
        taper.fade_around(-0.5, ramp_samples);
        taper.fade_around(samples as f64 - 0.5, ramp_samples);
        taper
    }

    /// Fades out towards a moment, and in again after it.
    pub(crate) fn fade_around(&mut self, at_sample: f64, ramp_samples: f64) {
        let first = (at_sample - ramp_samples).ceil().max(0.0) as usize;
        let end = ((at_sample + ramp_samples).ceil() as usize).min(self.weights.len());
        for index in first..end {
            self.weights[index] *= ramp((index as f64 - at_sample).abs() / ramp_samples) as f32;
        }
    }

    pub(crate) fn weight(&self, sample: usize) -> f32 {
        self.weights[sample]
    }

    /// The share of the noise's power that passes.
    pub(crate) fn kept_share(&self) -> f64 {
        let squares: f64 = self.weights.iter().map(|&weight| f64::from(weight * weight)).sum();
        squares / self.weights.len() as f64
    }

    /// The plain mean would hold the neighbour's leak at DC.
    fn weighted_mean(&self, window: &[Complex32]) -> Complex32 {
        let mut sum = Complex64::ZERO;
        let mut total_weight = 0.0;
        for (sample, &weight) in window.iter().zip(&self.weights) {
            sum += Complex64::new(sample.re.into(), sample.im.into()) * f64::from(weight);
            total_weight += f64::from(weight);
        }
        let mean = sum / total_weight;
        Complex32::new(mean.re as f32, mean.im as f32)
    }

    /// Weighs a window. Noise keeps its power, so the same floor and threshold hold.
    pub(crate) fn apply(&self, window: &[Complex32], without_dc: bool, output: &mut [Complex32]) {
        let dc = if without_dc { self.weighted_mean(window) } else { Complex32::ZERO };
        let gain = self.kept_share().sqrt().recip() as f32;
        for ((output, sample), weight) in output.iter_mut().zip(window).zip(&self.weights) {
            *output = (sample - dc) * (weight * gain);
        }
    }
}
