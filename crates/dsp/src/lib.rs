//! The beep tone, the noise model and the FFT detector.
//!
//! Samples are complex floats with full scale at 1. Frequencies are in hertz from the centre.

mod cfar;
mod clicks;
mod coarse_search;
mod compat;
mod dc;
mod decibels;
mod decimator;
mod detector;
mod dual_detector;
mod floor;
mod health;
mod leak_remover;
mod neighbours;
mod noise;
mod noise_meter;
mod periodogram;
mod planned_fft;
mod quiet;
mod reference_bins;
mod spectrum;
mod taper;
mod time_of_arrival;
mod tone;
mod window;

pub use cfar::Threshold;
#[allow(deprecated)]
pub use compat::QuietFinder;
pub use decibels::{from_db, to_db};
pub use detector::{Detector, Reading};
pub use health::{NoiseProblem, clipped_fraction};
pub use noise::{NoiseLearner, NoiseModel};
pub use spectrum::{Spectrum, SpectrumMeter};
pub use tone::tone_burst;
pub use window::{Band, WINDOW_SAMPLES, Window, WindowError};

/// What only the workspace needs. None of it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::coarse_search::CoarseSearch;
    pub use crate::dual_detector::{DualDetector, DualReading};
    pub use crate::noise::{is_too_faint, is_under_dc_spike, learner_with_reference_bins};
    pub use crate::quiet::{NoiseFinder, NoiseSelection, SelectionWarning};
    pub use crate::time_of_arrival::time_of_arrival;
}
