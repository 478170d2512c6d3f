//! What is kept of a window that may hold only noise.

use crate::noise_meter::Measured;
use crate::periodogram::mean;
use multiversion::multiversion;
use num_complex::Complex32;

/// So many equal samples in a row are digital silence.
const SILENT_RUN: usize = 32;
/// Sums of so many terms run side by side in vectors.
const LANES: usize = 8;

/// The measurements of one window that may hold only noise.
pub(super) struct Candidate {
    /// By order of adding.
    pub(super) number: usize,
    /// Without DC, like all the powers here.
    pub(super) spectrum: Vec<f32>,
    /// The mean of the spectrum. For white noise it equals `power`.
    pub(super) band_power: f64,
    /// In the whole sampled band.
    pub(super) power: f64,
    /// The mean squared power over the squared mean: 2 for noise, 1 for a constant envelope.
    pub(super) kurtosis: f64,
    /// What the spectrum would show at DC.
    pub(super) dc_power: f64,
    pub(super) silence: Silence,
    pub(super) has_neighbour: bool,
}

/// The part of a window that is digital silence.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Silence {
    None,
    /// The gain is so low that the converter seldom moves.
    BetweenBlips,
    /// A burst or a gap begins or ends in the window.
    Edge,
    Whole,
}

fn silence_in(samples: &[Complex32]) -> Silence {
    // Any silent run covers one of these pairs, and a search of them is over quickly.
    let has_no_repeat = samples.chunks_exact(SILENT_RUN / 2).all(|block| block[0] != block[1]);
    if has_no_repeat {
        return Silence::None;
    }
    let mut silent_runs = 0;
    let mut short_runs = 0;
    let mut in_short_runs = 0;
    for run in samples.chunk_by(|earlier, later| earlier == later) {
        if run.len() >= SILENT_RUN || run.len() == samples.len() {
            silent_runs += 1;
        } else {
            short_runs += 1;
            in_short_runs += run.len();
        }
    }
    let rest_is_busy = short_runs >= 4 * silent_runs && 5 * short_runs >= 4 * in_short_runs;
    if silent_runs == 0 {
        Silence::None
    } else if silent_runs == 1 && short_runs == 0 {
        Silence::Whole
    } else if rest_is_busy {
        Silence::Edge
    } else {
        Silence::BetweenBlips
    }
}

/// The mean of the samples' power about DC, and the mean of its square.
struct Moments {
    power: f64,
    squared_power: f64,
}

#[multiversion(targets("x86_64+avx2"))]
fn power_moments(samples: &[Complex32], dc: Complex32) -> Moments {
    let mut sums = [0.0; LANES];
    let mut squares = [0.0; LANES];
    let blocks = samples.as_chunks::<LANES>().0;
    for block in blocks {
        for lane in 0..LANES {
            let power = f64::from((block[lane] - dc).norm_sqr());
            sums[lane] += power;
            squares[lane] += power * power;
        }
    }
    let count = (blocks.len() * LANES) as f64;
    let power = sums.iter().sum::<f64>() / count;
    Moments { power, squared_power: squares.iter().sum::<f64>() / count }
}

impl Candidate {
    pub(super) fn new(number: usize, samples: &[Complex32], measured: Measured<'_>) -> Self {
        let silence = silence_in(samples);
        // Without the end of a burst, a silent window would pass for the faintest of noise.
        let spectrum =
            if silence == Silence::None { measured.power } else { measured.untapered_power };
        let dc = mean(samples);
        let Moments { power, squared_power } = power_moments(samples, dc);
        let band_sum: f64 = spectrum.iter().map(|&power| f64::from(power)).sum();
        Self {
            number,
            spectrum: spectrum.to_vec(),
            band_power: band_sum / spectrum.len() as f64,
            power,
            kurtosis: squared_power / (power * power),
            dc_power: f64::from(dc.norm_sqr()) * samples.len() as f64,
            silence,
            has_neighbour: measured.has_neighbour,
        }
    }
}
