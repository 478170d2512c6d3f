//! `beeplab detect`.

use crate::failure::{Exit, Failure};
use crate::noise_input::NoiseWindows;
use crate::options::RecordingOptions;
use crate::output::{Output, warn};
use crate::typed;
use beeplab_dsp::{Band, Detector, NoiseModel, NoiseProblem, Threshold, Window};
use beeplab_input::format_hz;
use num_complex::Complex32;
use serde::{Serialize, Serializer};
use std::{ops::Range, path::PathBuf};

/// Samples read at a time; with their filtered copy they stay in the processor's cache.
const CHUNK_SAMPLES: usize = 1 << 14;
const SUSPECT_SPUR_DB: f64 = 20.0;
const FAINT_MARGIN_DB: f32 = 12.0;
const RISEN_FLOOR_DB: f32 = 3.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Raw IQ, WAV or SigMF; - is standard input
    file: PathBuf,
    /// The samples in a round
    #[arg(long, value_name = "N", value_parser = typed::window_samples)]
    round_samples: usize,
    /// Where to listen, in Hz from the centre, as in --band=-30k:-10k
    #[arg(long, value_name = "LO:HI", value_parser = typed::band, allow_hyphen_values = true)]
    band: Band,
    /// The wanted rate of false beeps per round
    #[arg(long, value_name = "Q", value_parser = typed::budget, default_value = "0.001")]
    false_beep: f64,
    #[command(flatten)]
    recording: RecordingOptions,
}

#[derive(Serialize)]
struct Detection {
    rate: f64,
    rounds: u64,
    /// Kept as runs, so that a long burst costs no memory.
    #[serde(serialize_with = "each_round")]
    heard: Vec<Range<u64>>,
    datatype: String,
    frequency: Option<f64>,
    noise_rounds: u64,
    noise_floor_dbfs: f64,
    threshold_db: f64,
    noise_problems: Vec<NoiseProblem>,
    warnings: Vec<String>,
}

fn each_round<S: Serializer>(runs: &[Range<u64>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(runs.iter().cloned().flatten())
}

impl Detection {
    fn to_text(&self, round_samples: usize) -> String {
        let tuned = self
            .frequency
            .map_or(String::new(), |hertz| format!(", tuned to {}", format_hz(hertz)));
        let heard: u64 = self.heard.iter().map(|run| run.end - run.start).sum();
        let round_s = round_samples as f64 / self.rate;
        let line = |run: &Range<u64>| {
            let rounds = if run.end - run.start == 1 {
                format!("round {}", run.start)
            } else {
                format!("rounds {} to {}", run.start, run.end - 1)
            };
            format!(
                "  {rounds:<24} {:.4} s to {:.4} s\n",
                run.start as f64 * round_s,
                run.end as f64 * round_s
            )
        };
        format!(
            "{} sampled at {}{tuned}\nnoise floor {:.1} dBFS, learned from {} rounds; threshold {:.1} dB over it\nheard a beep in {heard} of {} rounds\n{}",
            self.datatype,
            format_hz(self.rate),
            self.noise_floor_dbfs,
            self.noise_rounds,
            self.threshold_db,
            self.rounds,
            self.heard.iter().map(line).collect::<String>()
        )
    }
}

/// Signs that the part taken for noise was the wrong one. `raised` is the share of all rounds
/// that lay on a risen floor, or were heard by no more than one would give.
fn doubts_about_quiet_part(noise: &NoiseModel, raised: f64) -> Vec<String> {
    let (spur_hz, spur_db) = noise.highest_spur();
    let spur = (spur_db > SUSPECT_SPUR_DB).then(|| {
        let at = format_hz(spur_hz.round());
        format!("a tone at {at}, {spur_db:.0} dB over the floor, is nearly always on and was taken for a spur; if it is the signal, give --noise-range")
    });
    let unsteady = (raised > 0.5).then(|| {
        format!("{:.0}% of the rounds stand a little above the quietest ones; if they are noise, it is unsteady: give --noise-range", 100.0 * raised)
    });
    spur.into_iter().chain(unsteady).collect()
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let mut recording = args.recording.open(&args.file)?;
    let window =
        Window { rate_hz: recording.rate_hz, samples: args.round_samples, band: args.band };
    window.check().map_err(Failure::input)?;
    let quiet = NoiseWindows::find(&mut recording, window, args.recording.noise_range.as_ref())?;
    let noise = quiet.learn(&mut recording, window, quiet.count())?;
    let mut detector =
        Detector::new(&noise, Threshold { false_beep: args.false_beep, at_least_db: None });

    recording.start_last_pass();
    let mut chunk = vec![Complex32::ZERO; CHUNK_SAMPLES.next_multiple_of(window.samples)];
    let (mut rounds, mut raised, mut heard) = (0, 0, Vec::<Range<u64>>::new());
    loop {
        let read = recording.read_at(rounds * window.samples as u64, &mut chunk)?;
        for samples in chunk[..read].chunks_exact(window.samples) {
            let reading = detector.read(samples);
            let is_faint = reading.heard() && reading.margin_db() < FAINT_MARGIN_DB;
            raised += u64::from(is_faint || reading.floor_shift_db > RISEN_FLOOR_DB);
            if reading.heard() {
                match heard.last_mut().filter(|run| run.end == rounds) {
                    Some(run) => run.end += 1,
                    None => heard.push(rounds..rounds + 1),
                }
            }
            rounds += 1;
        }
        if read < chunk.len() {
            break;
        }
    }
    let mut warnings: Vec<_> =
        recording.warnings().chain(noise.problems.iter().map(ToString::to_string)).collect();
    if args.recording.noise_range.is_none() {
        warnings.extend(doubts_about_quiet_part(&noise, raised as f64 / rounds as f64));
    }
    let detection = Detection {
        rate: recording.rate_hz,
        rounds,
        heard,
        datatype: recording.datatype.to_string(),
        frequency: recording.frequency_hz,
        noise_rounds: noise.windows,
        noise_floor_dbfs: noise.median_floor_dbfs(),
        threshold_db: detector.threshold_db(),
        warnings,
        noise_problems: noise.problems,
    };
    detection.warnings.iter().for_each(warn);
    output.result(&detection, || detection.to_text(window.samples)).map(|()| Exit::Success)
}
