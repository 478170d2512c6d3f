//! What a sweep has measured so far, as JSON and CSV.

use crate::{Block, BlockResult, Plan, Point, Shard, SweepError};
use beeplab_model::Tally;
use serde::Serialize;
use std::{collections::BTreeMap, fs, path::Path};

/// The totals of one point.
#[derive(Clone, Debug, Serialize)]
#[allow(missing_docs, reason = "docs/sweeps.md describes the JSON")]
pub struct PointResult {
    #[serde(flatten)]
    pub point: Point,
    pub p: Option<f64>,
    pub trials: u64,
    pub failures: u64,
    pub failure_rate: f64,
    pub interval: [f64; 2],
    pub failures_by_kind: BTreeMap<&'static str, u64>,
    pub median_rounds: Option<u64>,
    pub mean_rounds: f64,
    pub mean_beeps: f64,
    /// The command that runs the first failed trial again.
    pub replay: Option<String>,
}

const KINDS: [&str; 4] = ["termination", "agreement", "validity", "same_round"];

/// A plan, and the blocks of it that are done.
#[derive(Clone)]
pub struct Results {
    /// The plan.
    pub plan: Plan,
    is_done: Vec<bool>,
    totals: Vec<(Option<f64>, Tally)>,
}

impl Results {
    /// No block is done yet.
    pub fn new(plan: Plan) -> Self {
        Self {
            is_done: vec![false; plan.block_count() as usize],
            totals: vec![Default::default(); plan.points.len()],
            plan,
        }
    }

    /// Whether a block that was read from a file can belong to this plan.
    pub(crate) fn fits(&self, result: &BlockResult) -> bool {
        let trials = self.plan.block(result.block).trials;
        result.block < self.plan.block_count()
            && result.tally.trials == trials.end - trials.start
            && result.tally.failures <= result.tally.trials
    }

    /// Adds a block, unless it is there already.
    pub(crate) fn add(&mut self, result: &BlockResult) {
        if !std::mem::replace(&mut self.is_done[result.block as usize], true) {
            let (p, tally) = &mut self.totals[self.plan.block(result.block).point];
            *p = Some(result.p);
            tally.merge(&result.tally);
        }
    }

    pub(crate) fn missing(&self, shard: Shard) -> impl Iterator<Item = Block> {
        let indices = (0..self.plan.block_count())
            .filter(move |&index| shard.has(index) && !self.is_done[index as usize]);
        indices.map(|index| self.plan.block(index))
    }

    /// The trials of a shard that are still to do.
    pub fn missing_trials(&self, shard: Shard) -> u64 {
        self.missing(shard)
            .fold(0, |sum, block| sum.saturating_add(block.trials.end - block.trials.start))
    }

    /// Each point's totals.
    pub fn points(&self) -> Vec<PointResult> {
        let total = |(point, (p, tally)): (&Point, &(Option<f64>, Tally))| {
            let (rate, per_trial) =
                (tally.failure_rate(), |sum: u64| sum as f64 / tally.trials.max(1) as f64);
            PointResult {
                point: point.clone(),
                p: *p,
                trials: tally.trials,
                failures: tally.failures,
                failure_rate: rate.estimate,
                interval: rate.interval,
                failures_by_kind: KINDS.into_iter().zip(tally.failures_by_kind).collect(),
                median_rounds: tally.median_rounds(),
                mean_rounds: per_trial(tally.rounds),
                mean_beeps: per_trial(tally.beeps),
                replay: tally.first_failure.map(|trial| {
                    format!("{} --seed {}", point.command, self.plan.trial_seed(trial))
                }),
            }
        };
        self.plan.points.iter().zip(&self.totals).map(total).collect()
    }

    /// The JSON of `beeplab sweep`.
    pub fn to_json(&self) -> serde_json::Value {
        let complete = self.missing(Shard::WHOLE).next().is_none();
        serde_json::json!({ "format": 1, "seed": self.plan.seed, "complete": complete, "points": self.points() })
    }

    fn to_csv(&self) -> Result<Vec<u8>, csv::Error> {
        let mut csv = csv::Writer::from_writer(Vec::new());
        let axes = [
            "protocol",
            "epsilon",
            "fault",
            "miss",
            "false_beep",
            "snr",
            "nodes",
            "value_bits",
            "wake",
            "p",
        ];
        let counts = ["trials", "failures", "failure_rate", "low", "high"];
        csv.write_record(
            [&axes[..], &counts, &KINDS, &["median_rounds", "mean_rounds", "mean_beeps", "replay"]]
                .concat(),
        )?;
        // A spreadsheet would run a cell that starts like a formula.
        let as_text = |text: &str| {
            if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                format!("'{text}")
            } else {
                text.into()
            }
        };
        for result in self.points() {
            let Point {
                protocol, epsilon, fault, miss, false_beep, snr, nodes, value_bits, ..
            } = result.point;
            csv.serialize((
                (
                    protocol,
                    epsilon,
                    fault,
                    miss,
                    false_beep,
                    snr,
                    nodes,
                    value_bits,
                    as_text(&result.point.wake),
                    result.p,
                ),
                (result.trials, result.failures, result.failure_rate, result.interval),
                KINDS.map(|kind| result.failures_by_kind[kind]),
                (
                    result.median_rounds,
                    result.mean_rounds,
                    result.mean_beeps,
                    result.replay.as_deref().map(as_text),
                ),
            ))?;
        }
        csv.into_inner().map_err(|error| error.into_error().into())
    }

    /// Writes `sweep.json`, `sweep.csv`, `failures.svg` and `rounds.svg`.
    pub fn save(&self, folder: &Path) -> Result<(), SweepError> {
        let [failures, rounds] = crate::plots::charts(&self.points());
        let files = [
            ("sweep.json", format!("{:#}\n", self.to_json()).into_bytes()),
            ("sweep.csv", self.to_csv().map_err(|error| SweepError::disk(folder, error))?),
            ("failures.svg", failures.to_svg().into_bytes()),
            ("rounds.svg", rounds.to_svg().into_bytes()),
        ];
        fs::create_dir_all(folder).map_err(|error| SweepError::disk(folder, error))?;
        files.iter().try_for_each(|(name, bytes)| {
            fs::write(folder.join(name), bytes)
                .map_err(|error| SweepError::disk(&folder.join(name), error))
        })
    }
}
