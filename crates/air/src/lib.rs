//! The simulated air: what a path, thermal noise and a converter do to samples.
//!
//! [`Air`] puts these together for a bench in virtual time. The emulated radios in `hw/` use the
//! same pieces in real time.

mod air;
mod front_end;
mod mixer;

pub use air::{Air, AirSettings, Emission, NoisePart, Receiver, Scene};
pub use front_end::{Converter, WhiteNoise};
pub use mixer::{add_shifted, add_tone};

/// A gain in decibels as a factor on samples.
pub fn amplitude(gain_db: f64) -> f64 {
    10f64.powf(gain_db / 20.0)
}
