//! Finding the windows that hold only noise, when nobody says where they are.

mod candidate;
mod silence;
mod step;
mod tones;

use crate::floor::quantile;
use crate::noise_meter::NoiseMeter;
use crate::window::{Band, Window};
use candidate::Candidate;
use num_complex::Complex32;
use std::ops::RangeInclusive;

/// Bounds the memory of the spectra kept.
const MAX_STORED_POINTS: usize = 2 << 20;
/// In fewer bins, the power of noise varies so much that picking the quiet windows would flatter it.
const MIN_BINS: f64 = 16.0;
/// A neighbour that lifts a window's power by more than this is not always there.
const MAX_POWER_OVER_PAUSES: f64 = 2.0;

/// A reason why the windows chosen may not be the noise that the user means.
#[derive(Clone, Debug, PartialEq)]
pub enum SelectionWarning {
    /// The whole floor is lower in one stretch of candidates than in the rest.
    #[allow(missing_docs, reason = "the names say it")]
    Step { lower: RangeInclusive<usize>, by_db: f64, chose_lower: bool },
    /// What lies between exact zeros looks like noise, and was taken for it.
    NoiseBetweenSilence,
    /// Too few windows are without a passing tone, so those with one were kept.
    TonesThroughout,
    /// A carrier comes and goes on top of the DC spike, and is removed with it.
    CarrierOnDcSpike,
}

/// The windows that hold only noise.
pub struct NoiseSelection {
    /// By order of adding.
    pub windows: Vec<usize>,
    /// Why they may be the wrong ones.
    pub warnings: Vec<SelectionWarning>,
}

/// A finder of noise, which compares candidate windows with each other.
pub struct NoiseFinder {
    /// The window asked for, with its band widened to `MIN_BINS`.
    window: Window,
    has_dc_in_band: bool,
    meter: NoiseMeter,
    candidates: Vec<Candidate>,
}

fn widened(window: Window) -> Window {
    if window.bins() >= MIN_BINS {
        return window;
    }
    let half_width_hz = MIN_BINS / 2.0 * window.bin_hz();
    let farthest_hz = (window.rate_hz / 2.0 - half_width_hz).max(0.0);
    let centre_hz = window.band.centre_hz().clamp(-farthest_hz, farthest_hz);
    let band = Band { low_hz: centre_hz - half_width_hz, high_hz: centre_hz + half_width_hz };
    Window { band, ..window }
}

impl NoiseFinder {
    /// A finder for a checked window.
    pub fn new(window: Window) -> Self {
        let has_dc_in_band = window.bins_from_dc() < 1.0;
        let window = widened(window);
        Self { window, has_dc_in_band, meter: NoiseMeter::new(window), candidates: Vec::new() }
    }

    /// The number of candidates worth adding.
    pub fn capacity(&self) -> usize {
        let enough = ((1 << 20) / self.window.samples).max(128);
        enough.min(MAX_STORED_POINTS / self.meter.periodogram.points()).max(2)
    }

    /// Adds a candidate. They must come in the order of time.
    pub fn add(&mut self, samples: &[Complex32]) {
        let measured = self.meter.measure(samples);
        self.candidates.push(Candidate::new(self.candidates.len(), samples, measured));
    }

    /// Chooses the candidates that hold neither a burst nor a tone that comes and goes.
    pub fn finish(self) -> NoiseSelection {
        let silent = silence::silent(&self.candidates);
        let live = silence::live(&self.candidates, !silent.is_empty());
        let mut low = self.low_in_power(&live);
        if low.is_empty() || silence::is_the_floor(&silent, &live, &low, self.tone_limit()) {
            return NoiseSelection { windows: numbers(&silent), warnings: Vec::new() };
        }
        let mut warnings = Vec::new();
        if silence::may_be_gates(&silent, &low) {
            warnings.push(SelectionWarning::NoiseBetweenSilence);
        }
        if let Some(step) = self.find_step(&live, &low) {
            warnings.push(step.warning());
            if step.is_gain {
                low = step.louder;
            }
        }
        let toneless = self.without_tones(&low, &mut warnings);
        if toneless.len() * 20 < low.len() {
            warnings.push(SelectionWarning::TonesThroughout);
            return NoiseSelection { windows: numbers(&low), warnings };
        }
        NoiseSelection { windows: numbers(&without_passing_neighbours(toneless)), warnings }
    }

    /// The multiple of the floor that noise hardly reaches anywhere in the band.
    fn tone_limit(&self) -> f64 {
        self.window.bins().ln() + 7.0
    }

    /// Those at the lowest level that a fair share of them have. Dropouts lie below it.
    fn low_in_power<'a>(&self, candidates: &[&'a Candidate]) -> Vec<&'a Candidate> {
        if candidates.is_empty() {
            return Vec::new();
        }
        // The quietest twentieth lies 1.65 deviations under the level of the noise.
        let deviation = self.window.bins().sqrt().recip();
        let quietest = quantile(candidates.iter().map(|candidate| candidate.band_power), 0.05);
        let level = quietest / (1.0 - 0.55 * deviation).powi(3);
        let spread = 1.3 + 4.0 * deviation;
        let usual = level / spread.powi(2)..=level * spread;
        let mut low = candidates.to_vec();
        low.retain(|candidate| usual.contains(&candidate.band_power));
        low
    }
}

/// The band can be quiet while a neighbour is on, but the pauses of a keyed one are the plainer noise.
fn without_passing_neighbours(mut quiet: Vec<&Candidate>) -> Vec<&Candidate> {
    let in_pauses = quantile(quiet.iter().map(|candidate| candidate.power), 0.05);
    let most_power = MAX_POWER_OVER_PAUSES * in_pauses;
    quiet.retain(|candidate| !candidate.has_neighbour || candidate.power <= most_power);
    quiet
}

fn numbers(candidates: &[&Candidate]) -> Vec<usize> {
    candidates.iter().map(|candidate| candidate.number).collect()
}
