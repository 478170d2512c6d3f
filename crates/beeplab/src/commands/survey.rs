//! `beeplab calibrate --recording`: how well beeps would be heard in a recording's noise.

use crate::failure::Failure;
use crate::noise_input::{self, NoiseWindows, read_window};
use crate::options::{BenchOptions, PointOptions};
use crate::output::warn;
use crate::progress::{self, Extent};
use beeplab_air::{add_tone, amplitude};
use beeplab_dsp::{Band, Detector, NoiseProblem, Threshold, Window, to_db};
use beeplab_input::{Table, format_hz};
use beeplab_model::Rate;
use num_complex::{Complex32, Complex64};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;
use std::{f64::consts::TAU, fmt, path::Path};

const USUAL_FALSE_BEEP: f64 = 0.001;
const USUAL_BEEPS: u64 = 400;
/// From where next to nothing is heard to where all is, as E/N₀ over white noise.
const LEVELS_DB: [f64; 12] = [6.0, 8.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 18.0, 21.0, 24.0];
/// In plain noise, none of the strongest beeps is missed.
const MAX_MISSED_AT_TOP: f64 = 0.05;

#[derive(Serialize)]
struct CurvePoint {
    /// The tone's power over noise of the band's density across the sampled band.
    snr: f64,
    p: Rate,
}

#[derive(Serialize)]
pub(super) struct NoiseSurvey {
    format: u32,
    seed: u64,
    rate: f64,
    round_samples: usize,
    band: [f64; 2],
    /// At `snr`, which is `--snr` or else the top of the curve.
    p: Rate,
    snr: f64,
    false_beep: Rate,
    false_beep_budget: f64,
    curve: Vec<CurvePoint>,
    noise_rounds: u64,
    /// The band's floor, as the power of white noise of that density.
    noise_dbfs: f64,
    threshold_db: f64,
    noise_problems: Vec<NoiseProblem>,
    warnings: Vec<String>,
}

pub(super) fn measure(
    path: &Path,
    options: &BenchOptions,
    point: &PointOptions,
    band: Option<Band>,
    beeps: Option<u64>,
    seed: u64,
) -> Result<NoiseSurvey, Failure> {
    let survey = learn_and_test(path, options, point, band, beeps, seed);
    progress::end();
    let survey = survey?;
    for warning in survey.warnings.iter() {
        warn(warning);
    }
    Ok(survey)
}

/// Learns from the first half of the noise, and measures on the second.
fn learn_and_test(
    path: &Path,
    options: &BenchOptions,
    point: &PointOptions,
    band: Option<Band>,
    beeps: Option<u64>,
    seed: u64,
) -> Result<NoiseSurvey, Failure> {
    let false_beep_budget = point.false_beep.unwrap_or(USUAL_FALSE_BEEP);
    crate::typed::budget(&false_beep_budget.to_string())
        .map_err(|range| Failure::input(format!("--false-beep: {range}")))?;
    let mut recording = options.recording.open(path)?;
    let range = options.recording.noise_range.as_ref();
    let rate_hz = recording.rate_hz;
    // A short recording gets short rounds, so that both halves hold enough of them.
    let available =
        range.map(|range| range.end - range.start).or(recording.samples()).unwrap_or(u64::MAX);
    let samples = options.round_samples.unwrap_or(1 << (available / 32).clamp(64, 4096).ilog2());
    let window = Window {
        rate_hz,
        samples,
        band: band.unwrap_or(Band { low_hz: 0.15 * rate_hz, high_hz: 0.25 * rate_hz }),
    };
    window.check().map_err(Failure::input)?;
    let quiet = NoiseWindows::find(&mut recording, window, range)?;
    let noise = quiet.learn(&mut recording, window, quiet.count() / 2)?;
    let mut detector =
        Detector::new(&noise, Threshold { false_beep: false_beep_budget, at_least_db: None });

    // The recording's whole power would count stations that the detector never sees.
    let noise_dbfs = noise.median_floor_dbfs();
    let mut snrs_db: Vec<_> =
        LEVELS_DB.iter().map(|level_db| (level_db - to_db(samples as f64)).round()).collect();
    let chosen_db = point.snr.unwrap_or(snrs_db[snrs_db.len() - 1]);
    snrs_db.push(chosen_db);
    snrs_db.sort_by(f64::total_cmp);
    snrs_db.dedup();
    let held_out = quiet.count() - quiet.count() / 2;
    let beeps = beeps.unwrap_or(USUAL_BEEPS);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut misses = vec![0; snrs_db.len()];
    let mut false_beeps = 0;
    let mut beeps_tried = 0;
    let mut silence = vec![Complex32::ZERO; samples];
    let mut with_beep = Vec::new();
    progress::begin("testing", Extent::Total(held_out.saturating_add(beeps), "rounds"));
    for index in 0..held_out {
        read_window(&mut recording, quiet.start(quiet.count() / 2 + index), &mut silence)?;
        // The beeps are spread evenly over the windows, each at a frequency of its own.
        let next_beep = (u128::from(index + 1) * u128::from(beeps) / u128::from(held_out)) as u64;
        while beeps_tried < next_beep {
            for (&snr_db, misses) in snrs_db.iter().zip(&mut misses) {
                let gain = Complex64::from_polar(
                    amplitude(noise_dbfs + snr_db),
                    rng.random_range(0.0..TAU),
                );
                with_beep.clone_from(&silence);
                add_tone(
                    &mut with_beep,
                    gain,
                    rng.random_range(window.band.low_hz..window.band.high_hz) / rate_hz,
                );
                *misses += u64::from(!detector.peek(&with_beep).heard());
            }
            beeps_tried += 1;
            progress::reach(index + beeps_tried);
        }
        progress::reach(index + beeps_tried);
        false_beeps += u64::from(detector.read(&silence).heard());
    }
    let curve: Vec<_> = snrs_db
        .iter()
        .zip(misses)
        .map(|(&snr, misses)| CurvePoint { snr, p: Rate::of(misses, beeps) })
        .collect();
    let chosen = snrs_db.iter().position(|&snr_db| snr_db == chosen_db).unwrap_or(0);
    let mut warnings = noise_input::warnings(&recording, &quiet, &noise);
    if range.is_none() {
        warnings.push("the noise was picked for its quietness, which flatters the false-beep rate; give --noise-range for a fair one".into());
    }
    let strongest = &curve[curve.len() - 1];
    if strongest.p.interval[0] > MAX_MISSED_AT_TOP {
        warnings.push(format!(
            "{:.0}% of even the strongest beeps are missed, since spurs or signals cover part of the band; choose another --band",
            100.0 * strongest.p.estimate
        ));
    }
    Ok(NoiseSurvey {
        format: 1,
        seed,
        rate: rate_hz,
        round_samples: samples,
        band: [window.band.low_hz, window.band.high_hz],
        p: curve[chosen].p,
        snr: chosen_db,
        false_beep: Rate::of(false_beeps, held_out),
        false_beep_budget,
        curve,
        noise_rounds: noise.windows,
        noise_dbfs: noise_input::stored_floor_dbfs(&recording, &noise),
        threshold_db: detector.threshold_db(),
        noise_problems: noise.problems,
        warnings,
    })
}

impl fmt::Display for NoiseSurvey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.band.map(format_hz);
        writeln!(
            f,
            "rounds of {} samples at {}, band {low} to {high}, seed {}",
            self.round_samples,
            format_hz(self.rate),
            self.seed
        )?;
        writeln!(
            f,
            "noise {:.1} dBFS, learned from {} rounds; threshold {:.1} dB over the floor",
            self.noise_dbfs, self.noise_rounds, self.threshold_db
        )?;
        writeln!(
            f,
            "false beeps in {} other rounds: {}; asked for {}\n",
            self.false_beep.trials, self.false_beep, self.false_beep_budget
        )?;
        let row = |point: &CurvePoint| {
            let level_db = point.snr + to_db(self.round_samples as f64);
            vec![
                format!("{} dB", point.snr + 0.0),
                format!("{level_db:.1} dB"),
                point.p.to_string(),
            ]
        };
        Table {
            headings: &["SNR", "E/N₀", "miss rate p"],
            rows: self.curve.iter().map(row).collect(),
        }
        .fmt(f)
    }
}
