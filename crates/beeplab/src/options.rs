//! Options that several commands share.

use crate::hosts::SshOption;
use crate::network_options::TypedTopology;
use crate::progress::{self, Extent};
use crate::{params, typed};
use beeplab_model::internal::Referee;
use beeplab_model::{Task, WakePattern};
use beeplab_plan::internal::Level;
use beeplab_protocol::internal::Params;
use beeplab_recording::internal::{Progress, open_recording};
use beeplab_recording::{Datatype, Hints, Recording, RecordingError};
use std::cell::Cell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How simulated radios are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Channel {
    /// Samples, tone and FFT
    Iq,
    /// One bit per node and round
    Rounds,
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Recording")]
pub(crate) struct RecordingOptions {
    /// How samples are stored: cu8, cs8, cs16, cf32, a SigMF datatype, or a name such as sc16 or complex64 [default: from the file]
    #[arg(long, value_name = "F")]
    pub(crate) format: Option<Datatype>,
    /// The sample rate, such as 250k [default: from the file]
    #[arg(long, value_name = "R", value_parser = typed::rate)]
    pub(crate) rate: Option<f64>,
    /// The samples that hold only noise
    #[arg(long, value_name = "A:B", value_parser = typed::sample_range)]
    pub(crate) noise_range: Option<Range<u64>>,
}

impl RecordingOptions {
    pub(crate) fn open(&self, path: &Path) -> Result<Recording, RecordingError> {
        const MEGABYTE: u64 = 1_000_000;
        let shown = Cell::new(None);
        let show_progress = |Progress { stage, done_bytes, total_bytes }| {
            if shown.replace(Some((stage, total_bytes))) != Some((stage, total_bytes)) {
                let extent = match total_bytes {
                    Some(all_bytes) => Extent::Total(all_bytes.div_ceil(MEGABYTE), "MB"),
                    None => Extent::Open("MB"),
                };
                progress::begin(stage.label(), extent);
            }
            progress::reach(done_bytes / MEGABYTE);
        };
        let hints = Hints { datatype: self.format, rate_hz: self.rate };
        progress::begin("opening the recording", Extent::Unknown);
        let opened = open_recording(path, hints, &show_progress);
        progress::end();
        opened
    }
}

/// What a sweep holds fixed.
#[derive(Clone, Default, clap::Args)]
pub(crate) struct BenchOptions {
    /// A bench file [default: simulated radios in loopback]
    #[arg(value_name = "BENCH.toml")]
    pub(crate) bench: Option<PathBuf>,
    /// One node for each input value
    #[arg(long, value_name = "5,5,7", value_delimiter = ',', value_parser = typed::number, allow_hyphen_values = true)]
    pub(crate) values: Vec<u64>,
    /// The share of beeps that nodes expect to be lost [default: from calibration and the rates given]
    #[arg(long, value_parser = typed::probability, allow_negative_numbers = true)]
    pub(crate) p: Option<f64>,
    /// What is simulated: iq (samples, tone and FFT) or rounds (one bit for each node and round) [default: iq; rounds with --miss, --false-beep or a random graph]
    #[arg(long, value_name = "iq|rounds", ignore_case = true, hide_possible_values = true)]
    pub(crate) channel: Option<Channel>,
    /// Who hears whom on simulated channels: line, ring, star, grid, a file (an edge list, DIMACS, Matrix Market, GraphML or GML), or a random graph for each trial: gnp:0.1, regular:3, disk:0.2, tree [default: everyone]
    #[arg(long, value_name = "SHAPE|FILE", value_parser = TypedTopology::parse)]
    pub(crate) topology: Option<TypedTopology>,
    /// The bound on hops that nodes assume [default: from the graph, or from calibration]
    #[arg(long, value_name = "D", value_parser = typed::hops)]
    pub(crate) hops: Option<u32>,
    /// Exactly these global rounds are faulty
    #[arg(long, value_name = "3,4,9", value_parser = faulty_rounds)]
    pub(crate) fault_rounds: Option<std::vec::Vec<u64>>,
    /// On iq: take the receivers' noise from this recording
    #[arg(long, value_name = "FILE")]
    pub(crate) noise: Option<PathBuf>,
    /// The samples that a listener takes in a round [default on iq: 4096]
    #[arg(long, value_name = "N", value_parser = typed::window_samples)]
    pub(crate) round_samples: Option<usize>,
    /// Makes a simulated run repeat exactly [default: drawn and printed]
    #[arg(long, value_name = "N", value_parser = typed::number)]
    pub(crate) seed: Option<u64>,
    /// Run this program as each node's protocol, as in "python3 flood.py"; see `beeplab examples`
    #[arg(long, value_name = "COMMAND")]
    pub(crate) protocol_command: Option<String>,
    /// How long that program may take to start, as in 90s or 5min [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = typed::duration, requires = "protocol_command")]
    pub(crate) start_timeout: Option<Duration>,
    /// What a run must achieve: consensus, leader, mis or none [default: consensus]
    #[arg(long)]
    pub(crate) task: Option<Task>,
    /// A run that reaches so many rounds breaks termination [default for your own protocol: 100000 after the last wake-up]
    #[arg(long, value_name = "N", value_parser = typed::rounds)]
    pub(crate) max_rounds: Option<u64>,
    /// End the run after so many rounds, which is no failure; a node that has not output is judged on its last state
    #[arg(long, value_name = "N", value_parser = typed::rounds)]
    pub(crate) stop_after: Option<u64>,
    #[arg(skip)]
    pub(crate) referee: Referee,
    /// The caller brought a protocol or graphs for which no option has words.
    #[arg(skip)]
    pub(crate) has_unnamed_parts: bool,
    /// Calibrate on until it is settled whether the protocol keeps ε, for at most this long, as in 90s or 5min
    #[arg(long, value_name = "TIME", value_parser = typed::duration)]
    pub(crate) settle: Option<Duration>,
    /// Allow real radios to transmit. Without it, none does
    #[arg(long)]
    pub(crate) transmit: bool,
    #[command(flatten)]
    pub(crate) ssh: SshOption,
    #[command(flatten)]
    pub(crate) recording: RecordingOptions,
}

/// An empty list is allowed, so that scripts need no special case for it.
fn faulty_rounds(text: &str) -> Result<Vec<u64>, String> {
    let mut rounds = text
        .split(',')
        .filter(|round| !round.trim().is_empty())
        .map(typed::round)
        .collect::<Result<Vec<_>, _>>()?;
    rounds.sort_unstable();
    Ok(rounds)
}

/// What a sweep can vary.
#[derive(Clone, Default, clap::Args)]

pub(crate) struct PointOptions {
    /// Each node's wake-up round, or `never`; or one, together, staggered or random [default: one]
    #[arg(long, value_name = "0,3,never", allow_hyphen_values = true)]
    pub(crate) wake: Option<WakePattern>,
    /// paper, or robust, which also copes with listeners that err one by one [default: paper]
    #[arg(long)]
    pub(crate) protocol: Option<String>,
    /// ε: the share of runs that the protocol may fail [default: 0.01]
    #[arg(long, value_name = "E", value_parser = typed::budget, allow_negative_numbers = true)]
    pub(crate) epsilon: Option<f64>,
    /// Inject the paper's fault: with this probability nobody hears anything in a round [default: 0; in the demo 0.1]
    #[arg(long, value_name = "P", value_parser = typed::probability, allow_negative_numbers = true)]
    pub(crate) fault: Option<f64>,
    /// On rounds: each listener misses a beep with this probability
    #[arg(long, value_name = "P", value_parser = typed::probability, allow_negative_numbers = true)]
    pub(crate) miss: Option<f64>,
    /// On rounds: each listener hears a beep in silence with this probability
    #[arg(long, value_name = "Q", value_parser = typed::probability, allow_negative_numbers = true)]
    pub(crate) false_beep: Option<f64>,
    /// Injected faults, and the misses and false beeps of rounds, come in bursts of this mean length
    #[arg(long, value_name = "L", value_parser = typed::burst, allow_negative_numbers = true)]
    pub(crate) burst: Option<f64>,
    /// On iq: tone power over noise power in the sampled band [default: enough to miss none]
    #[arg(long, value_name = "DB", value_parser = typed::decibels, allow_hyphen_values = true)]
    pub(crate) snr: Option<f64>,
    /// Beep this much weaker than the bench says
    #[arg(long, value_name = "DB", value_parser = typed::backoff, allow_hyphen_values = true)]
    pub(crate) backoff: Option<f64>,
    /// Find the backoff at which the worst link misses this share of beeps
    #[arg(long, value_name = "P", value_parser = typed::target_p, allow_negative_numbers = true, conflicts_with = "backoff")]
    pub(crate) target_p: Option<f64>,
    /// So many simulated nodes, which take the values in turn
    #[arg(long, value_name = "N", value_parser = typed::nodes)]
    pub(crate) nodes: Option<usize>,
    /// Give every node the largest input of this many bits
    #[arg(long, value_name = "B", value_parser = typed::bits, conflicts_with = "values")]
    pub(crate) value_bits: Option<u32>,
    /// A parameter for your own protocol: a number, a word or JSON. It may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = params::single)]
    pub(crate) param: Vec<(String, serde_json::Value)>,
    /// Its place on axes of the caller's own.
    #[arg(skip)]
    pub(crate) labels: Params,
}

impl PointOptions {
    pub(crate) fn level(&self) -> Option<Level> {
        self.backoff.map(Level::Backoff).or(self.target_p.map(Level::TargetP))
    }
}

impl BenchOptions {
    /// The seed given, or a new one that is short enough to type.
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| rand::random::<u32>().into())
    }
}
