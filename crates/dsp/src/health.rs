//! Signs that a receiver's noise cannot be trusted.

use num_complex::Complex32;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Samples are flagged as clipped above this share.
const MAX_CLIPPED: f64 = 1e-3;
/// One step of an 8-bit converter, whose two rails differ by that much.
const RAIL: f32 = 0.99;
/// Even a clean tone, which lingers at its crests, is at most 2.4 times as often there as just below.
const MIN_PILE: usize = 4;
/// Noise of under a quarter of a converter step repeats this share of its samples.
const MAX_REPEATED: f64 = 0.9;
const BLOCK_SAMPLES: usize = 512;
/// The power of white noise varies by 6% from block to block, and that of steady real noise by
/// up to 10%.
const MAX_POWER_SPREAD: f64 = 0.15;
/// Steadiness is judged in a neighbour's pauses, if they last this share of the time that it is on.
const MIN_PAUSES: f64 = 0.05;

/// What is wrong with a stretch of noise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
#[allow(missing_docs, reason = "the messages say it")]
pub enum NoiseProblem {
    TooQuiet { repeated_fraction: f64 },
    Clipped { clipped_fraction: f64 },
    Unsteady { power_spread: f64 },
}

impl fmt::Display for NoiseProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooQuiet { repeated_fraction } => write!(
                f,
                "the noise is too quiet: {:.2}% of the samples do not change, so the gain is too \
                 low; raise the receive gain",
                100.0 * repeated_fraction
            ),
            Self::Clipped { clipped_fraction } => write!(
                f,
                "the noise is clipped: {:.1}% of the samples are at full scale; lower the receive gain",
                100.0 * clipped_fraction
            ),
            Self::Unsteady { power_spread } => write!(
                f,
                "the noise is unsteady: its power varies by {:.0}%, so this is not steady noise and \
                 false beeps may exceed their budget; turn off automatic gain, shield the bench, \
                 or choose a quieter frequency or stretch",
                100.0 * power_spread
            ),
        }
    }
}

/// The share of samples that pile up at full scale.
pub fn clipped_fraction(samples: &[Complex32]) -> f64 {
    let peak = samples.iter().map(larger_part).fold(0.0, f32::max);
    let is_at_top_code = has_top_code(samples, peak, 2047.0) || has_top_code(samples, peak, 8191.0);
    if peak < RAIL && !is_at_top_code {
        return 0.0;
    }
    // Floats may exceed 1 without clipping; a few samples near their peak are no pile.
    let at_rail = samples.iter().filter(|sample| larger_part(sample) >= RAIL * peak).count();
    if at_rail > 3 { at_rail as f64 / samples.len() as f64 } else { 0.0 }
}

fn larger_part(sample: &Complex32) -> f32 {
    sample.re.abs().max(sample.im.abs())
}

/// Whether values are far more common at the top than just below it, on the side with this `sign`.
/// Floats in a file have no known full scale, so only such a pile shows that they were clipped.
fn piles_up(samples: &[Complex32], sign: f32) -> bool {
    let parts: &[f32] = bytemuck::cast_slice(samples);
    let sizes = parts.iter().map(|part| sign * part);
    let top = sizes.clone().fold(0.0, f32::max);
    let rail = RAIL * top;
    // Coarse counts leave a gap under the top, so the comparison begins at the next value in use.
    let next = sizes.clone().filter(|&size| size < rail).fold(0.0, f32::max);
    let just_below = next - (top - rail)..=next;
    let at_top = sizes.clone().filter(|&size| size >= rail).count();
    let below_top = sizes.filter(|size| just_below.contains(size)).count();
    at_top > 1 && at_top >= MIN_PILE * below_top
}

/// 12- and 14-bit converters are often stored in 16 bits as they are. Their top code, unlike
/// their bottom one, is a value that no coarser converter gives.
fn has_top_code(samples: &[Complex32], peak: f32, code: f32) -> bool {
    let parts: &[f32] = bytemuck::cast_slice(samples);
    peak <= (code + 1.0) / 32768.0 && parts.contains(&(code / 32768.0))
}

/// How the power varies from block to block.
#[derive(Default)]
struct Steadiness {
    /// The last sample and the one before it.
    previous: Option<[Complex32; 2]>,
    samples_in_block: usize,
    block_power: f64,
    whole_blocks: f64,
    block_power_sum: f64,
    block_power_squares: f64,
}

impl Steadiness {
    fn add(&mut self, window: &[Complex32]) {
        for &sample in window {
            let [last, before] = self.previous.unwrap_or([sample; 2]);
            self.previous = Some([sample, last]);
            // This difference leaves out the DC spike, the slow beats of leaking carriers, and
            // the converter's spur at half the sample rate.
            self.block_power += f64::from((sample - before).norm_sqr());
            self.samples_in_block += 1;
            if self.samples_in_block == BLOCK_SAMPLES {
                self.whole_blocks += 1.0;
                self.block_power_sum += self.block_power;
                self.block_power_squares += self.block_power * self.block_power;
                self.samples_in_block = 0;
                self.block_power = 0.0;
            }
        }
    }

    fn power_spread(&self) -> f64 {
        let squared_sum = self.block_power_sum * self.block_power_sum;
        (self.whole_blocks * self.block_power_squares / squared_sum - 1.0).sqrt()
    }
}

/// Running statistics of the samples learned from.
#[derive(Default)]
pub(crate) struct Health {
    samples: f64,
    repeated: f64,
    clipped: f64,
    last_sample: Option<Complex32>,
    /// A keyed neighbour says nothing of the noise, so windows that have one are counted apart.
    alone: Steadiness,
    beside_neighbour: Steadiness,
}

impl Health {
    pub(crate) fn add(&mut self, window: &[Complex32], has_neighbour: bool) {
        self.samples += window.len() as f64;
        let at_full_scale = clipped_fraction(window);
        if at_full_scale > 0.0 && (piles_up(window, 1.0) || piles_up(window, -1.0)) {
            self.clipped += at_full_scale * window.len() as f64;
        }
        for &sample in window {
            let last = self.last_sample.replace(sample).unwrap_or(sample);
            self.repeated += f64::from(u8::from(sample == last));
        }
        if has_neighbour {
            self.beside_neighbour.add(window);
        } else {
            self.alone.add(window);
        }
    }

    pub(crate) fn problems(&self) -> Vec<NoiseProblem> {
        let repeated_fraction = self.repeated / self.samples;
        let clipped_fraction = self.clipped / self.samples;
        let mut problems = Vec::new();
        if clipped_fraction > MAX_CLIPPED {
            problems.push(NoiseProblem::Clipped { clipped_fraction });
        } else if repeated_fraction > MAX_REPEATED {
            return vec![NoiseProblem::TooQuiet { repeated_fraction }];
        }
        let has_pauses = self.alone.whole_blocks >= MIN_PAUSES * self.beside_neighbour.whole_blocks;
        let steadiness = if has_pauses { &self.alone } else { &self.beside_neighbour };
        let power_spread = steadiness.power_spread();
        if power_spread > MAX_POWER_SPREAD {
            problems.push(NoiseProblem::Unsteady { power_spread });
        }
        problems
    }
}
