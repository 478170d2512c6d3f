//! `beeplab merge`, and the presentation of a sweep's results.

use crate::failure::{Exit, Failure};
use crate::output::{Output, note};
use beeplab_bench::Table;
use beeplab_model::Rate;
use beeplab_sweep::{Journal, PointResult, Results};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shards' --out folders, or their trials-*.jsonl files
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Write the JSON, CSV and SVG results here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn table(results: &[PointResult]) -> Table {
    let row = |result: &PointResult| {
        let point = &result.point;
        let rates = [("fault", point.fault), ("miss", point.miss), ("false", point.false_beep)];
        let rates = rates
            .into_iter()
            .filter(|rate| rate.1 > 0.0)
            .map(|(name, rate)| format!("{name} {rate}"));
        let channel: Vec<_> =
            point.snr.map(|snr_db| format!("{snr_db} dB")).into_iter().chain(rates).collect();
        let kinds = ["termination", "agreement", "validity", "same_round"]
            .map(|kind| result.failures_by_kind[kind].to_string());
        vec![
            point.protocol.to_string(),
            point.epsilon.to_string(),
            if channel.is_empty() { "clean".into() } else { channel.join(", ") },
            point.nodes.to_string(),
            point.value_bits.to_string(),
            point.wake.chars().take(12).collect(),
            format!("{}/{}", result.failures, result.trials),
            Rate::of(result.failures, result.trials).to_string(),
            kinds.join("/"),
            result.median_rounds.map_or("–".into(), |rounds| rounds.to_string()),
            format!("{:.0}", result.mean_beeps),
        ]
    };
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
        "beeps",
    ];
    Table { headings, rows: results.iter().map(row).collect() }
}

pub(super) fn publish(
    results: &Results,
    folder: Option<&Path>,
    output: Output,
) -> Result<Exit, Failure> {
    let text = || {
        let points = results.points();
        let legend = "T/A/V/S: trials that broke termination, agreement, validity, same round.\n\
                      rounds: the median decision round of those that succeeded. beeps: the mean, all nodes together.";
        let replays: String = points
            .iter()
            .flat_map(|point| &point.replay)
            .map(|command| format!("\n  {command}"))
            .collect();
        let heading =
            if replays.is_empty() { "" } else { "\n\nThe first failed trial of each point:" };
        format!("seed {}\n{}\n{legend}{heading}{replays}", results.plan.seed, table(&points))
    };
    output.result(&results.to_json(), text)?;
    if let Some(folder) = folder {
        results.save(folder)?;
        note(format!(
            "wrote sweep.json, sweep.csv, failures.svg and rounds.svg in {}",
            folder.display()
        ));
    }
    Ok(Exit::Success)
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    publish(&Journal::merge(&args.shards)?, args.out.as_deref(), output)
}
