//! Learning a receiver's noise.

use crate::dc::DcLearner;
use crate::decibels::to_db;
use crate::floor::MeanPower;
use crate::health::{Health, NoiseProblem};
use crate::noise_meter::NoiseMeter;
use crate::periodogram::{Periodogram, mean};
use crate::reference_bins::ReferenceBins;
use crate::window::Window;
use num_complex::Complex32;
use serde::{Deserialize, Serialize};

/// Digital silence is given this floor, far below any converter's, so that ratios stay finite.
const LOWEST_FLOOR_DBFS: f64 = -200.0;

/// A receiver's noise across the band.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoiseModel {
    /// The window that it holds for.
    pub window: Window,
    /// The number of windows learned from.
    pub windows: u64,
    /// What makes this noise unfit, if anything.
    pub problems: Vec<NoiseProblem>,
    /// The noise power in the whole sampled band, without DC.
    pub power_dbfs: f64,
    /// The receiver has a DC spike, which the detector removes from each window.
    pub(crate) has_dc_spike: bool,
    /// The number of independent values behind each point of the floor.
    pub(crate) values_per_point: f64,
    /// The noise's mean over the floor; under 1, since the floor clears spurs with room to spare.
    pub(crate) mean_over_floor: f64,
    pub(crate) first_hz: f64,
    pub(crate) step_hz: f64,
    /// The floor from `first_hz` on, as the power of white noise of the same density.
    pub(crate) floor_dbfs: Vec<f32>,
    /// The level beside the band. A detector that knows it tells tones from wide interference.
    #[serde(rename = "sides_dbfs", default, skip_serializing_if = "Option::is_none")]
    pub(crate) reference_dbfs: Option<f32>,
}

impl NoiseModel {
    /// Refuses a model that was damaged on disk.
    pub fn check(&self) -> Result<(), String> {
        self.window.check().map_err(|error| error.to_string())?;
        let mut levels_dbfs = self.floor_dbfs.iter().chain(&self.reference_dbfs);
        let are_sane =
            levels_dbfs.all(|&level| (LOWEST_FLOOR_DBFS..=300.0).contains(&level.into()));
        let has_floor = !self.floor_dbfs.is_empty() && self.step_hz > 0.0;
        let has_statistics = self.values_per_point >= 1.0 && self.mean_over_floor > 0.0;
        if are_sane && has_floor && has_statistics {
            return Ok(());
        }
        Err("its noise floor is empty or out of range".into())
    }

    /// The floor at the point nearest a frequency.
    pub(crate) fn floor_dbfs_at(&self, frequency_hz: f64) -> f64 {
        let point = ((frequency_hz - self.first_hz) / self.step_hz).round() as usize;
        self.floor_dbfs[point.min(self.floor_dbfs.len() - 1)].into()
    }

    /// The frequency of the floor's highest point, and its height over the median floor in dB.
    pub fn highest_spur(&self) -> (f64, f64) {
        let top_dbfs = self.floor_dbfs.iter().copied().fold(f32::MIN, f32::max);
        // A spur's floor has a flat top, with the spur in its middle.
        let first = self.floor_dbfs.iter().position(|&floor| floor == top_dbfs).unwrap_or(0);
        let last = self.floor_dbfs.iter().rposition(|&floor| floor == top_dbfs).unwrap_or(0);
        let point = (first + last) as f64 / 2.0;
        (self.first_hz + point * self.step_hz, f64::from(top_dbfs) - self.median_floor_dbfs())
    }

    /// The floor away from spurs.
    pub fn median_floor_dbfs(&self) -> f64 {
        let mut floor = self.floor_dbfs.clone();
        (*floor.select_nth_unstable_by(self.floor_dbfs.len() / 2, f32::total_cmp).1).into()
    }
}

/// Whether the whole band is within half a bin of a DC spike, so that beeps are removed with it.
pub fn is_under_dc_spike(noise: &NoiseModel) -> bool {
    let band = noise.window.band;
    noise.has_dc_spike && band.high_hz.max(-band.low_hz) < noise.window.bin_hz() / 2.0
}

/// Whether the samples change, but by so little that the floor could not be set as low as they are.
pub fn is_too_faint(noise: &NoiseModel) -> bool {
    let is_silent =
        noise.problems.iter().any(|problem| matches!(problem, NoiseProblem::TooQuiet { .. }));
    noise.median_floor_dbfs() <= LOWEST_FLOOR_DBFS && !is_silent
}

/// A builder of a [`NoiseModel`], from windows that hold only noise.
pub struct NoiseLearner {
    window: Window,
    meter: NoiseMeter,
    power_sums: Vec<f64>,
    windows: u64,
    dc: DcLearner,
    noise_power_sum: f64,
    health: Health,
    reference_bins: Option<ReferenceBins>,
    reference_level_sum: f64,
}

/// A learner that also notes the level beside the band, so that its detector does not take
/// interference across the whole spectrum for a beep.
pub fn learner_with_reference_bins(window: Window) -> NoiseLearner {
    NoiseLearner { reference_bins: ReferenceBins::new(&window), ..NoiseLearner::new(window) }
}

impl NoiseLearner {
    /// A learner for a checked window.
    pub fn new(window: Window) -> Self {
        let meter = NoiseMeter::new(window);
        Self {
            window,
            power_sums: vec![0.0; meter.periodogram.points()],
            meter,
            windows: 0,
            dc: DcLearner::new(window),
            noise_power_sum: 0.0,
            health: Health::default(),
            reference_bins: None,
            reference_level_sum: 0.0,
        }
    }

    /// Learns from one window.
    pub fn add(&mut self, samples: &[Complex32]) {
        let dc = mean(samples);
        let power: f64 = samples.iter().map(|sample| f64::from((sample - dc).norm_sqr())).sum();
        self.dc.add(samples, dc);
        self.noise_power_sum += power / samples.len() as f64;
        self.windows += 1;
        let measured = self.meter.measure(samples);
        self.health.add(samples, measured.has_neighbour);
        if let Some(reference_bins) = &mut self.reference_bins {
            self.reference_level_sum += reference_bins.level(measured.tapered.unwrap_or(samples));
        }
        for (sum, &power) in self.power_sums.iter_mut().zip(measured.power) {
            *sum += f64::from(power);
        }
    }

    /// The model, unless no window was added.
    pub fn finish(self) -> Option<NoiseModel> {
        if self.windows == 0 {
            return None;
        }
        let windows = self.windows as f64;
        let Periodogram { first_hz, step_hz, .. } = self.meter.periodogram;
        let points_per_bin = self.window.bin_hz() / step_hz;
        let notched: Vec<_> = self.power_sums.iter().map(|sum| sum / windows).collect();
        let mut filled = notched.clone();
        self.dc.fill_notch(&mut filled, first_hz, step_hz);
        let mean_power = MeanPower { power: &filled, windows, points_per_bin };
        let floor = mean_power.floor();

        let nearest_dc = ((-first_hz / step_hz) as usize).min(floor.len() - 1);
        let has_dc_spike = self.dc.has_spike(self.noise_power_sum / windows, floor[nearest_dc]);
        // The detector judges the noise's level by this, so it must be of what the detector sees.
        let seen = if has_dc_spike { &notched } else { &filled };
        let ratios = seen.iter().zip(&floor).map(|(power, floor)| power / floor.max(1e-30));
        let mean_over_floor = ratios.sum::<f64>() / floor.len() as f64;
        Some(NoiseModel {
            window: self.window,
            windows: self.windows,
            problems: self.health.problems(),
            power_dbfs: to_db(self.noise_power_sum / windows).max(LOWEST_FLOOR_DBFS),
            has_dc_spike,
            values_per_point: mean_power.values_per_point(),
            mean_over_floor: mean_over_floor.clamp(0.01, 1.0),
            first_hz,
            step_hz,
            reference_dbfs: self
                .reference_bins
                .map(|_| rounded_dbfs(self.reference_level_sum / windows)),
            floor_dbfs: floor.into_iter().map(rounded_dbfs).collect(),
        })
    }
}

/// A level as it is stored: to two decimals, and finite.
fn rounded_dbfs(power: f64) -> f32 {
    ((to_db(power).max(LOWEST_FLOOR_DBFS) * 100.0).round() / 100.0) as f32
}
