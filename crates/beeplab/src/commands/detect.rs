//! `beeplab detect`.

use crate::failure::{Exit, Failure};
use crate::noise_input::{self, NoiseWindows};
use crate::options::RecordingOptions;
use crate::output::{Output, warn};
use crate::progress::{self, Extent};
use crate::typed;
use beeplab_dsp::internal::CoarseSearch;
use beeplab_dsp::{Band, Detector, NoiseModel, NoiseProblem, Threshold, Window};
use beeplab_input::format_hz;
use beeplab_recording::Recording;
use num_complex::Complex32;
use serde::{Serialize, Serializer};
use std::{ops::Range, path::PathBuf};

/// Samples read at a time; with their filtered copy they stay in the processor's cache.
const CHUNK_SAMPLES: usize = 1 << 13;
/// The kernel copies a file a quarter faster to the start of a page.
const PAGE_BYTES: usize = 4096;
const PAGE_SAMPLES: usize = PAGE_BYTES / size_of::<Complex32>();
const SUSPECT_SPUR_DB: f64 = 20.0;
const FAINT_MARGIN_DB: f32 = 12.0;
const RISEN_FLOOR_DB: f64 = 3.0;
/// A burst that lasts so long, to the very end, may as well be a floor that rose.
const SUSPECT_BURST_ROUNDS: u64 = 100;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Raw IQ, WAV, SigMF, NumPy or SDRangel, compressed or not; - is standard input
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

/// The result of `detect`, as it is printed.
#[derive(Serialize)]
struct Detection {
    rate: f64,
    rounds: u64,
    /// Kept as bursts, so that a long burst costs no memory.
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

fn each_round<S: Serializer>(bursts: &[Range<u64>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(bursts.iter().cloned().flatten())
}

impl Detection {
    fn to_text(&self, round_samples: usize) -> String {
        let mut text = format!("{} sampled at {}", self.datatype, format_hz(self.rate));
        if let Some(frequency_hz) = self.frequency {
            text += &format!(", tuned to {}", format_hz(frequency_hz));
        }
        text += &format!(
            "\nnoise floor {:.1} dBFS, learned from {} rounds; threshold {:.1} dB over it\n",
            self.noise_floor_dbfs, self.noise_rounds, self.threshold_db
        );
        let heard: u64 = self.heard.iter().map(|burst| burst.end - burst.start).sum();
        text += &format!("heard a beep in {heard} of {} rounds\n", self.rounds);
        let round_s = round_samples as f64 / self.rate;
        for burst in &self.heard {
            let rounds = match burst.end - burst.start {
                1 => format!("round {}", burst.start),
                _ => format!("rounds {} to {}", burst.start, burst.end - 1),
            };
            let start_s = burst.start as f64 * round_s;
            let end_s = burst.end as f64 * round_s;
            text += &format!("  {rounds:<24} {start_s:.4} s to {end_s:.4} s\n");
        }
        text
    }
}

/// The detector's counts over a whole recording.
#[derive(Default)]
struct Tally {
    rounds: u64,
    heard: Vec<Range<u64>>,
    /// The rounds that lay on a risen floor, or were heard by no more than one would give.
    raised: u64,
}

impl Tally {
    fn of(recording: &mut Recording, window: Window, detector: Detector) -> Result<Self, Failure> {
        let round_samples = window.samples as u64;
        let extent = match recording.samples() {
            Some(samples) => Extent::Total(samples / round_samples, "rounds"),
            None => Extent::Open("rounds"),
        };
        progress::begin("listening", extent);
        recording.start_last_pass();
        let mut tally = Self::default();
        let mut search = CoarseSearch::new(detector);
        let chunk_samples = CHUNK_SAMPLES.next_multiple_of(window.samples);
        let mut buffer = vec![Complex32::ZERO; chunk_samples + PAGE_SAMPLES];
        let page_start = buffer.as_ptr().align_offset(PAGE_BYTES).min(PAGE_SAMPLES);
        let chunk = &mut buffer[page_start..][..chunk_samples];
        loop {
            let read = recording.read_at(tally.rounds * round_samples, chunk)?;
            for samples in chunk[..read].chunks_exact(window.samples) {
                tally.add_round(&mut search, samples);
            }
            progress::reach(tally.rounds);
            if read < chunk.len() {
                return Ok(tally);
            }
        }
    }

    fn add_round(&mut self, search: &mut CoarseSearch, samples: &[Complex32]) {
        let beep = search.hear(samples);
        let is_faint = beep.is_some_and(|reading| reading.margin_db() < FAINT_MARGIN_DB);
        self.raised += u64::from(is_faint || search.floor_shift_db() > RISEN_FLOOR_DB);
        if beep.is_some() {
            match self.heard.last_mut() {
                Some(burst) if burst.end == self.rounds => burst.end += 1,
                _ => self.heard.push(self.rounds..self.rounds + 1),
            }
        }
        self.rounds += 1;
    }

    /// Signs that the part taken for noise was the wrong one.
    fn warnings(&self, noise: &NoiseModel, is_pipe: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        let (spur_hz, spur_db) = noise.highest_spur();
        if spur_db > SUSPECT_SPUR_DB {
            warnings.push(format!(
                "a tone at {}, {spur_db:.0} dB over the floor, is nearly always on and was taken for a \
                 spur; if it is the signal, give --noise-range",
                format_hz(spur_hz.round())
            ));
        }
        if 2 * self.raised > self.rounds {
            warnings.push(format!(
                "{:.0}% of the rounds stand a little above the quietest ones; if they are noise, it is \
                 unsteady: give --noise-range",
                100.0 * self.raised as f64 / self.rounds as f64
            ));
        }
        // In a file, the search for the quiet part sees such a step itself.
        let last = self.heard.last().cloned().unwrap_or_default();
        let ends_in_long_burst =
            last.end == self.rounds && last.end - last.start >= SUSPECT_BURST_ROUNDS;
        if is_pipe && ends_in_long_burst {
            warnings.push(format!(
                "every round from {} to the end is heard; if the gain rose there, give a later --noise-range",
                last.start
            ));
        }
        warnings
    }
}

fn detect(args: &Args) -> Result<Detection, Failure> {
    let mut recording = args.recording.open(&args.file)?;
    let window =
        Window { rate_hz: recording.rate_hz, samples: args.round_samples, band: args.band };
    window.check().map_err(Failure::input)?;
    let quiet = NoiseWindows::find(&mut recording, window, args.recording.noise_range.as_ref())?;
    let noise = quiet.learn(&mut recording, window, quiet.count())?;
    let detector =
        Detector::new(&noise, Threshold { false_beep: args.false_beep, at_least_db: None });
    let threshold_db = detector.threshold_db();
    let tally = Tally::of(&mut recording, window, detector)?;

    let mut warnings = noise_input::warnings(&recording, &quiet, &noise);
    if args.recording.noise_range.is_none() {
        warnings.extend(tally.warnings(&noise, recording.samples().is_none()));
    }
    Ok(Detection {
        rate: recording.rate_hz,
        rounds: tally.rounds,
        heard: tally.heard,
        datatype: recording.datatype.to_string(),
        frequency: recording.frequency_hz,
        noise_rounds: noise.windows,
        noise_floor_dbfs: noise_input::stored_floor_dbfs(&recording, &noise),
        threshold_db,
        warnings,
        noise_problems: noise.problems,
    })
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let detection = detect(args);
    crate::signals::exit_if_interrupted();
    progress::end();
    let detection = detection?;
    for warning in &detection.warnings {
        warn(warning);
    }
    output.result(&detection, || detection.to_text(args.round_samples))?;
    Ok(Exit::Success)
}
