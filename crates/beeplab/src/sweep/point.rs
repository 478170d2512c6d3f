//! A point as a sweep's results describe it, with the command that replays a trial.

use crate::job::{Inputs, Job};
use crate::options::PointOptions;
use beeplab_plan::Medium;
use beeplab_sweep::internal::Point;
use std::{fmt::Display, path::Path, time::Duration};

/// A path as one word of a shell command.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_./-".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn flag(name: &str, value: Option<impl Display>) -> String {
    value.map_or(String::new(), |value| format!(" --{name} {value}"))
}

fn in_seconds(time: Duration) -> String {
    format!("{}s", time.as_secs_f64())
}

fn command(
    inputs: &Inputs,
    point: &PointOptions,
    job: &Job,
    seed: u64,
    calibration: Option<&Path>,
) -> String {
    let options = &inputs.options;
    let mut fault = point.fault;
    if inputs.resembles_demo(point) {
        fault = Some(job.experiment.channel.faults.probability);
    }
    let protocol = job.experiment.protocol_id();
    let list = |numbers: &[u64]| {
        (!numbers.is_empty())
            .then(|| numbers.iter().map(u64::to_string).collect::<Vec<_>>().join(","))
    };
    let mut params = String::new();
    for (name, value) in &point.param {
        params += &flag("param", Some(quoted(format!("{name}={value}").as_ref())));
    }
    let words = [
        options.bench.as_deref().map_or(String::new(), |path| format!(" {}", quoted(path))),
        flag("values", list(&options.values)),
        flag("nodes", point.nodes),
        flag("value-bits", point.value_bits),
        flag("wake", point.wake.as_ref()),
        if protocol.is_program() {
            flag("protocol-command", Some(quoted(protocol.name().as_ref())))
        } else {
            flag("protocol", point.protocol.as_ref().map(|_| quoted(protocol.name().as_ref())))
        },
        flag(
            "start-timeout",
            options.start_timeout.filter(|_| protocol.is_program()).map(in_seconds),
        ),
        flag("ssh", options.ssh.ssh.as_ref().map(|command| quoted(command.typed.as_ref()))),
        flag("task", options.task),
        flag("max-rounds", options.max_rounds),
        flag("stop-after", options.stop_after),
        params,
        flag("settle", options.settle.map(in_seconds)),
        flag("epsilon", point.epsilon),
        flag("p", options.p),
        flag("fault", fault),
        flag(
            "fault-rounds",
            options.fault_rounds.as_ref().map(|rounds| list(rounds).unwrap_or(",".into())),
        ),
        flag("miss", point.miss),
        flag("false-beep", point.false_beep),
        flag("burst", point.burst),
        flag("topology", options.topology.as_ref().map(|topology| quoted(topology.typed.as_ref()))),
        flag("hops", options.hops),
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
        match job.medium {
            Medium::Rounds => " --channel rounds".into(),
            Medium::Iq if calibration.is_some() => " --channel iq".into(),
            Medium::Iq => format!(" --channel iq --bench-seed {seed}"),
            Medium::Radios => " --transmit".into(),
        },
        flag("calibration", calibration.map(quoted)),
    ];
    // Only the program that brought a protocol or a radio can run it again.
    let is_stock = job.extensions.protocols.is_empty() && job.extensions.radios.opener.is_none();
    let own_name = std::env::args_os().next().filter(|_| !is_stock);
    format!(
        "{} run{}",
        own_name.map_or("beeplab".into(), |name| quoted(name.as_ref())),
        words.concat()
    )
}

/// `calibration` is the stored one that the point uses.
pub(super) fn describe(
    inputs: &Inputs,
    point: &PointOptions,
    job: &Job,
    seed: u64,
    calibration: Option<&Path>,
) -> Point {
    let experiment = &job.experiment;
    Point {
        protocol: experiment.protocol_id().clone(),
        goal: experiment.goal,
        network: experiment.network.clone(),
        topology: experiment.graph_source.as_ref().map(|source| source.name.clone()),
        params: (*experiment.params).clone(),
        labels: point.labels.clone(),
        epsilon: experiment.epsilon,
        fault: experiment.channel.faults.probability,
        miss: experiment.channel.miss,
        false_beep: experiment.channel.false_beep,
        snr: job.bench.simulation.as_ref().and_then(|simulation| simulation.snr_db),
        backoff_db: point.backoff,
        target_p: point.target_p,
        nodes: experiment.values.len(),
        value_bits: experiment.values.iter().min().map_or(0, |value| value.max(&1).ilog2() + 1),
        wake: experiment.wake.to_string(),
        command: command(inputs, point, job, seed, calibration),
        needs_caller: inputs.options.has_unnamed_parts || inputs.options.referee.judge.is_some(),
    }
}
