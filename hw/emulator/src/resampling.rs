//! Reading one radio's samples at the moments at which another takes its own.

use num_complex::Complex32;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// A sample is made of so many on each side of its moment. The level of a tone then stays within
/// 0.2 dB, up to 0.38 of the sender's rate.
pub(crate) const REACH: usize = 8;
/// The moments between two samples that have a filter of their own.
const PHASES: usize = 256;
/// From this rate on, tones are so narrow that a straight line between two samples is as good.
const LINEAR_FROM_HZ: f64 = 6e6;

type Taps = [f32; 2 * REACH];

static FILTERS: LazyLock<Vec<Taps>> = LazyLock::new(|| (0..=PHASES).map(lanczos_taps).collect());

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

fn lanczos_taps(phase: usize) -> Taps {
    let mut taps = [0.0; 2 * REACH];
    for (index, tap) in taps.iter_mut().enumerate() {
        let distance = (index + 1) as f64 - REACH as f64 - phase as f64 / PHASES as f64;
        *tap = (sinc(distance) * sinc(distance / REACH as f64)) as f32;
    }
    taps
}

fn filtered(sent: &[Complex32], before: usize, past: f32) -> Complex32 {
    let taps = &FILTERS[(past * PHASES as f32 + 0.5) as usize];
    let mut sum = Complex32::ZERO;
    for (sample, tap) in sent[before + 1 - REACH..].iter().zip(taps) {
        sum += sample * tap;
    }
    sum
}

/// Fills `output` from position `first` of `sent` on, in steps of `step`. There must be [`REACH`]
/// samples to spare at both ends.
pub(crate) fn resample(
    sent: &[Complex32],
    rate_hz: f64,
    first: f64,
    step: f64,
    output: &mut [Complex32],
) {
    for (index, sample) in (0u32..).zip(output) {
        let at = first + f64::from(index) * step;
        let before = at as u32;
        let past = (at - f64::from(before)) as f32;
        let before = before as usize;
        *sample = if rate_hz >= LINEAR_FROM_HZ {
            sent[before] * (1.0 - past) + sent[before + 1] * past
        } else {
            filtered(sent, before, past)
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_keeps_its_level_between_two_samples() {
        for cycles_per_sample in [0.05, 0.15, 0.3, 0.38] {
            let phase = |index: i32| std::f32::consts::TAU * cycles_per_sample * index as f32;
            let sent =
                Vec::from_iter((0..64).map(|index| Complex32::from_polar(1.0, phase(index))));
            let mut heard = [Complex32::ZERO; 20];
            resample(&sent, 1e6, REACH as f64, 1.05, &mut heard);
            for sample in heard {
                let level_db = 20.0 * sample.norm().log10();
                assert!(level_db.abs() < 0.2, "{level_db} dB at {cycles_per_sample}");
            }
        }
    }
}
