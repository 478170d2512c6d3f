//! A sweep's axes, the points that they span, and the command that replays a trial.

use crate::failure::Failure;
use crate::options::{BenchOptions, PointOptions};
use crate::scene::Scene;
use crate::typed;
use beeplab_bench::Medium;
use beeplab_model::WakePattern;
use beeplab_protocol::ProtocolKind;
use beeplab_sweep::Point;
use std::{fmt::Display, path::Path};

const MAX_POINTS: usize = 10_000;

/// The options of `run`; here each takes a comma list.
#[derive(clap::Args)]
#[command(next_help_heading = "Axes (each takes a comma list)")]
pub(super) struct Axes {
    /// paper, robust
    #[arg(long, value_delimiter = ',')]
    protocol: Vec<ProtocolKind>,
    /// The error bound [default: 0.01]
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = typed::budget)]
    epsilon: Vec<f64>,
    /// The rate of the paper's fault
    #[arg(long, value_name = "P", value_delimiter = ',', value_parser = typed::probability)]
    fault: Vec<f64>,
    /// On rounds: each listener's miss rate
    #[arg(long, value_name = "P", value_delimiter = ',', value_parser = typed::probability)]
    miss: Vec<f64>,
    /// On rounds: each listener's false-beep rate
    #[arg(long, value_name = "Q", value_delimiter = ',', value_parser = typed::probability)]
    false_beep: Vec<f64>,
    /// On iq: tone power over noise power
    #[arg(long, value_name = "DB", value_delimiter = ',', value_parser = typed::decibels, allow_hyphen_values = true)]
    snr: Vec<f64>,
    /// The number of simulated nodes, which take the values in turn
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = typed::nodes)]
    nodes: Vec<usize>,
    /// Give every node the largest input of this many bits
    #[arg(long, value_name = "B", value_delimiter = ',', value_parser = typed::bits, conflicts_with = "values")]
    value_bits: Vec<u32>,
    /// Patterns among one, together, staggered and random; or one schedule, as in 0,3,never
    #[arg(long, value_parser = wake_patterns)]
    wake: Vec<std::vec::Vec<WakePattern>>,
}

fn wake_patterns(text: &str) -> Result<Vec<WakePattern>, String> {
    let named =
        |word: &str| word.parse().ok().filter(|pattern| !matches!(pattern, WakePattern::Listed(_)));
    text.split(',').map(named).collect::<Option<_>>().map_or_else(|| Ok(vec![text.parse()?]), Ok)
}

/// Each point once for each value of one more axis.
fn cross<T: Clone>(
    points: &mut Vec<PointOptions>,
    values: &[T],
    field: fn(&mut PointOptions) -> &mut Option<T>,
) -> Result<(), Failure> {
    if points.len() * values.len() > MAX_POINTS {
        return Err(Failure::input(format!(
            "the grid has over {MAX_POINTS} points, which is the limit"
        )));
    }
    if !values.is_empty() {
        let with = |mut point: PointOptions, value: &T| {
            *field(&mut point) = Some(value.clone());
            point
        };
        *points = points
            .iter()
            .flat_map(|point| values.iter().map(|value| with(point.clone(), value)))
            .collect();
    }
    Ok(())
}

impl Axes {
    /// The grid. The last axis here changes fastest.
    pub(super) fn points(&self) -> Result<Vec<PointOptions>, Failure> {
        let mut points = vec![PointOptions::default()];
        cross(&mut points, &self.protocol, |point| &mut point.protocol)?;
        cross(&mut points, &self.epsilon, |point| &mut point.epsilon)?;
        cross(&mut points, &self.nodes, |point| &mut point.nodes)?;
        cross(&mut points, &self.value_bits, |point| &mut point.value_bits)?;
        cross(&mut points, &self.wake.concat(), |point| &mut point.wake)?;
        cross(&mut points, &self.fault, |point| &mut point.fault)?;
        cross(&mut points, &self.miss, |point| &mut point.miss)?;
        cross(&mut points, &self.false_beep, |point| &mut point.false_beep)?;
        cross(&mut points, &self.snr, |point| &mut point.snr)?;
        Ok(points)
    }
}

/// A path as one word of a shell command.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_./-".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn flag(name: &str, value: Option<impl Display>) -> String {
    value.map_or(String::new(), |value| format!(" --{name} {value}"))
}

fn command(options: &BenchOptions, point: &PointOptions, medium: Medium, seed: u64) -> String {
    let list = |numbers: &[u64]| {
        (!numbers.is_empty())
            .then(|| numbers.iter().map(u64::to_string).collect::<Vec<_>>().join(","))
    };
    let words = [
        options.bench.as_deref().map_or(String::new(), |path| format!(" {}", quoted(path))),
        flag("values", list(&options.values)),
        flag("nodes", point.nodes),
        flag("value-bits", point.value_bits),
        flag("wake", point.wake.as_ref()),
        flag("protocol", point.protocol),
        flag("epsilon", point.epsilon),
        flag("p", options.p),
        flag("fault", point.fault),
        flag(
            "fault-rounds",
            options.fault_rounds.as_ref().map(|rounds| list(rounds).unwrap_or(",".into())),
        ),
        flag("miss", point.miss),
        flag("false-beep", point.false_beep),
        flag("snr", point.snr),
        flag("noise", options.noise.as_deref().map(quoted)),
        flag(
            "noise-range",
            options
                .recording
                .noise_range
                .as_ref()
                .map(|range| format!("{}:{}", range.start, range.end)),
        ),
        flag("format", options.recording.format),
        flag("rate", options.recording.rate),
        flag("round-samples", options.round_samples),
        match medium {
            Medium::Rounds => " --channel rounds".into(),
            Medium::Iq => format!(" --channel iq --bench-seed {seed}"),
            Medium::Radios => " --transmit".into(),
        },
    ];
    format!("beeplab run{}", words.concat())
}

pub(super) fn describe(
    options: &BenchOptions,
    point: &PointOptions,
    scene: &Scene,
    seed: u64,
) -> Point {
    let experiment = &scene.experiment;
    Point {
        protocol: experiment.protocol,
        epsilon: experiment.epsilon,
        fault: experiment.channel.faults.probability,
        miss: experiment.channel.miss,
        false_beep: experiment.channel.false_beep,
        snr: scene.bench.simulation.as_ref().and_then(|simulation| simulation.snr_db),
        nodes: experiment.values.len(),
        value_bits: experiment.values.iter().min().map_or(0, |value| value.max(&1).ilog2() + 1),
        wake: experiment.wake.to_string(),
        command: command(options, point, scene.medium, seed),
    }
}
