//! Noise with a keyed carrier outside the band.

#![allow(dead_code, reason = "the tests and the benchmarks each use their own part")]

use beeplab_air::{WhiteNoise, add_tone, amplitude};
use beeplab_dsp::to_db;
use num_complex::Complex32;
use std::f64::consts::PI;

pub(crate) const RATE_HZ: f64 = 250e3;
pub(crate) const NOISE_DBFS: f64 = -70.0;

/// A carrier that is off at first, and then on and off in turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neighbour {
    pub(crate) hertz: f64,
    /// Its power over that of the noise in the sampled band.
    pub(crate) snr_db: f64,
    /// The time from one switching to the next. Without it, the carrier is always on.
    pub(crate) turn_samples: Option<usize>,
    /// The time that a switching takes: 1 for hard keying.
    pub(crate) edge_samples: usize,
}

impl Neighbour {
    fn envelope(&self, sample: usize) -> f32 {
        let Some(turn_samples) = self.turn_samples else { return 1.0 };
        let turn = sample / turn_samples;
        let progress = (sample % turn_samples + 1) as f64 / self.edge_samples as f64;
        let risen = 0.5 - 0.5 * (PI * progress.min(1.0)).cos() as f32;
        match turn {
            0 => 0.0,
            _ if turn % 2 == 1 => risen,
            _ => 1.0 - risen,
        }
    }

    pub(crate) fn add_to(&self, samples: &mut [Complex32]) {
        let mut carrier = vec![Complex32::ZERO; samples.len()];
        add_tone(&mut carrier, amplitude(NOISE_DBFS + self.snr_db).into(), self.hertz / RATE_HZ);
        for (index, (sample, carrier)) in samples.iter_mut().zip(carrier).enumerate() {
            *sample += carrier * self.envelope(index);
        }
    }
}

pub(crate) fn noise(samples: usize) -> Vec<Complex32> {
    let mut noise = vec![Complex32::ZERO; samples];
    WhiteNoise::new(1).fill(&mut noise, amplitude(NOISE_DBFS) as f32);
    noise
}

/// `level_db` is E/N₀.
pub(crate) fn add_beep(round: &mut [Complex32], hertz: f64, level_db: f64) {
    let gain = amplitude(NOISE_DBFS + level_db - to_db(round.len() as f64));
    add_tone(round, gain.into(), hertz / RATE_HZ);
}
