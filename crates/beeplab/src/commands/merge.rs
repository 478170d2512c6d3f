//! `beeplab merge`, and the presentation of a sweep's results.

use crate::failure::{Exit, Failure};
use crate::output::{Output, note, warn};
use crate::sweep::check_place;
use beeplab_input::Table;
use beeplab_input::internal::or_dash;
use beeplab_model::Rate;
use beeplab_model::internal::in_brief;
use beeplab_sweep::internal::{Journal, KINDS, PointResult, Results};
use std::path::{Path, PathBuf};

const MAX_WAKE_CHARACTERS: usize = 12;
const MAX_WARNINGS: usize = 20;
const MAX_POINTS_NAMED: usize = 10;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shards' --out folders, or their trials-*.jsonl files
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Write the JSON, CSV and SVG results here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn short_wake(wake: &str) -> String {
    if wake.chars().count() <= MAX_WAKE_CHARACTERS {
        return wake.into();
    }
    wake.chars().take(MAX_WAKE_CHARACTERS - 1).chain(['…']).collect()
}

/// A point's channel in a few words.
fn describe_channel(point: &PointResult) -> String {
    let mut parts = Vec::from_iter(point.snr.map(|snr_db| format!("{snr_db} dB")));
    parts.extend(point.target_p.map(|target_p| format!("target p {target_p}")));
    parts.extend(point.backoff_db.map(|backoff_db| format!("backoff {backoff_db} dB")));
    for (name, rate) in [("fault", point.fault), ("miss", point.miss), ("false", point.false_beep)]
    {
        if rate > 0.0 {
            parts.push(format!("{name} {rate}"));
        }
    }
    if point.burst_rounds() > 1.0 {
        parts.push(format!("burst {}", point.burst_rounds()));
    }
    parts.extend(point.hops().filter(|&hops| hops > 1).map(|hops| format!("{hops} hops")));
    parts.extend(point.topology.clone());
    if parts.is_empty() { "clean".into() } else { parts.join(", ") }
}

/// A point's protocol, with its parameters.
fn describe_protocol(point: &PointResult) -> String {
    let mut text = point.protocol.clone();
    for (name, value) in point.own_axes() {
        text += &format!(" {name}={}", in_brief(value));
    }
    text
}

fn row(point: &PointResult) -> Vec<String> {
    vec![
        describe_protocol(point),
        point.epsilon.to_string(),
        describe_channel(point),
        point.nodes.to_string(),
        point.value_bits.to_string(),
        short_wake(&point.wake),
        format!("{}/{}", point.failures, point.trials),
        Rate::of(point.failures, point.trials).to_string(),
        KINDS.map(|kind| point.failures_by_kind[kind].to_string()).join("/"),
        point.median_rounds.map_or("–".into(), |rounds| rounds.to_string()),
        or_dash(point.rounds_q90),
        format!("{:.0}", point.mean_beeps),
        or_dash(point.max_beeps),
    ]
}

fn table(results: &Results) -> Table {
    let headings = &[
        "protocol",
        "ε",
        "channel",
        "nodes",
        "bits",
        "wake",
        "failed",
        "rate [95%]",
        "T/A/V/S",
        "rounds",
        "90%",
        "beeps",
        "most",
    ];
    Table { headings, rows: results.points().iter().map(row).collect() }
}

/// What calibration said of each point, beside what its runs met. Absent on `rounds`.
fn channel_table(points: &[PointResult]) -> Option<Table> {
    points.iter().find(|point| point.calibrated_p.is_some())?;
    let mut rows = Vec::new();
    for point in points {
        rows.push(vec![
            describe_protocol(point),
            describe_channel(point),
            or_dash(point.calibrated_p.map(|rate| rate.to_string())),
            or_dash(point.measured_p.map(|rate| rate.to_string())),
            or_dash(point.predicted.map(|rate| rate.to_string())),
            or_dash(point.conclusion.map(|conclusion| conclusion.verdict.name())),
        ]);
    }
    let headings =
        &["protocol", "channel", "calibrated p", "p in the runs", "predicted failures", "verdict"];
    Some(Table { headings, rows })
}

/// A number to five digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.4e}").parse().unwrap_or(number)
}

/// Each point's measures, if there are any.
fn measure_table(points: &[PointResult]) -> Option<Table> {
    let mut rows = Vec::new();
    for (index, point) in points.iter().enumerate() {
        for (name, measure) in &point.measures {
            let interval = measure.interval.map(|ends| format!("{:?}", ends.map(rounded)));
            rows.push(vec![
                (index + 1).to_string(),
                name.clone(),
                rounded(measure.mean).to_string(),
                or_dash(interval),
                rounded(measure.min).to_string(),
                rounded(measure.max).to_string(),
            ]);
        }
    }
    (!rows.is_empty())
        .then_some(Table { headings: &["point", "measure", "mean", "[95%]", "min", "max"], rows })
}

/// Gives each warning once, with the rows of the table that it is about.
fn print_warnings(results: &Results) {
    for warning in results.warnings() {
        warn(warning);
    }
    let mut warnings: Vec<(String, Vec<String>)> = Vec::new();
    let mut more = 0;
    for (index, point) in results.points().into_iter().enumerate() {
        for text in point.warnings {
            let row = (index + 1).to_string();
            if let Some((_, rows)) = warnings.iter_mut().find(|known| known.0 == text) {
                rows.push(row);
            } else if warnings.len() < MAX_WARNINGS {
                warnings.push((text, vec![row]));
            } else {
                more += 1;
            }
        }
    }
    for (text, mut rows) in warnings {
        if rows.len() > MAX_POINTS_NAMED {
            let others = rows.split_off(MAX_POINTS_NAMED).len();
            rows.push(format!("and {others} more"));
        }
        let noun = if rows.len() == 1 { "point" } else { "points" };
        warn(format!("{noun} {}: {text}", rows.join(", ")));
    }
    if more > 0 {
        warn(format!("{more} more warnings are in the JSON and the CSV"));
    }
}

pub(super) fn publish(
    results: &Results,
    folder: Option<&Path>,
    output: Output,
) -> Result<Exit, Failure> {
    let text = || {
        let points = results.points();
        let legend = "bits: the length of the smallest input. wake: which nodes wake by themselves, and when.\n\
                      T/A/V/S: trials that broke termination, agreement, validity, same round.\n\
                      rounds: the median decision round of those that succeeded. 90%: its 90% quantile.\n\
                      beeps: the mean, all nodes together. most: the most of any node in any trial.";
        let replays: String = points
            .iter()
            .flat_map(|point| &point.replay)
            .map(|command| format!("\n  {command}"))
            .collect();
        let heading =
            if replays.is_empty() { "" } else { "\n\nThe first failed trial of each point:" };
        let mut more_tables = String::new();
        for table in [measure_table(&points), channel_table(&points)].into_iter().flatten() {
            more_tables += &format!("\n\n{}", table.to_string().trim_end());
        }
        format!(
            "seed {}\n{}\n{legend}{more_tables}{heading}{replays}",
            results.plan.seed,
            table(results)
        )
    };
    output.result(&results.to_json(), text)?;
    print_warnings(results);
    if let Some(folder) = folder {
        let mut names = results.save(folder)?;
        let last = names.pop().unwrap_or_default();
        note(format!("wrote {} and {last} in {}", names.join(", "), folder.display()));
    }
    Ok(Exit::Success)
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let results = Journal::merge(&args.shards)?;
    if let Some(folder) = &args.out {
        check_place(folder)?;
        Journal::check_place(folder, &results)?;
    }
    publish(&results, args.out.as_deref(), output)
}
