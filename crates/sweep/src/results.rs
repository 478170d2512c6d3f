//! What a sweep has measured so far.

use crate::build;
use crate::entry::Entry;
use crate::old_journals::has_unmarked_placeholder;
use crate::plan::{Block, Plan, Shard};
use crate::totals::Totals;
use beeplab_model::internal::{
    Conclusion, Goal, MeasureSummary, MissCount, NetworkSummary, Statistics, TrialRow,
    rounds_quantile,
};
use beeplab_model::{Rate, Tally};
use beeplab_protocol::internal::Params;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU32;

/// The totals of one point.
#[derive(Clone, Debug, Serialize)]
#[allow(missing_docs, reason = "docs/sweeps.md describes the JSON")]
pub struct PointResult {
    pub protocol: String,
    pub epsilon: f64,
    pub fault: f64,
    pub miss: f64,
    pub false_beep: f64,
    pub snr: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backoff_db: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_p: Option<f64>,
    pub nodes: usize,
    pub value_bits: u32,
    pub wake: String,
    pub command: String,
    /// The command cannot replay its trials.
    #[serde(skip)]
    pub needs_caller: bool,
    pub p: Option<f64>,
    pub trials: u64,
    pub failures: u64,
    pub failure_rate: f64,
    pub interval: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub predicted: Option<Rate>,
    /// The verdict on ε, for a calibrated point of a built-in protocol.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<Conclusion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibrated_p: Option<Rate>,
    /// The miss rate that was counted in its runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_p: Option<Rate>,
    pub failures_by_kind: BTreeMap<&'static str, u64>,
    pub median_rounds: Option<u64>,
    pub mean_rounds: f64,
    pub mean_beeps: f64,
    /// Quantiles of the decision round, like the median.
    pub rounds_q10: Option<u64>,
    pub rounds_q25: Option<u64>,
    pub rounds_q75: Option<u64>,
    pub rounds_q90: Option<u64>,
    pub rounds_q99: Option<u64>,
    /// The most beeps of any node in any trial. Absent if version 0.1.0 ran some of the trials.
    pub max_beeps: Option<u64>,
    /// The mean over the trials of the most beeps of any node.
    pub mean_max_beeps: Option<f64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub measures: BTreeMap<String, MeasureSummary>,
    #[serde(skip_serializing_if = "Params::is_empty")]
    pub params: Params,
    #[serde(skip_serializing_if = "Params::is_empty")]
    pub labels: Params,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<String>,
    /// The command that runs the first failed trial again.
    pub replay: Option<String>,
    #[serde(flatten)]
    pub goal: Option<Goal>,
    #[serde(flatten)]
    pub network: Option<NetworkSummary>,
    /// What casts doubt on its numbers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl PointResult {
    /// The hops that its nodes assume, unless each trial has its own graph.
    pub fn hops(&self) -> Option<u32> {
        self.topology.is_none().then(|| self.network.map_or(1, |network| network.hops))
    }

    /// Its parameters, then its labels.
    pub fn own_axes(&self) -> impl Iterator<Item = (&String, &serde_json::Value)> {
        self.params.iter().chain(&self.labels)
    }

    /// Its value on one of those.
    pub(crate) fn own_axis(&self, name: &str) -> Option<&serde_json::Value> {
        self.params.get(name).or(self.labels.get(name))
    }

    /// The mean length of its bursts.
    pub fn burst_rounds(&self) -> f64 {
        self.network.map_or(1.0, |network| network.burst)
    }
}

/// The keys of `failures_by_kind`, in the order of a verdict.
pub const KINDS: [&str; 4] = ["termination", "agreement", "validity", "same_round"];

/// A plan, and the blocks of it that are done.
#[derive(Clone)]
pub struct Results {
    /// The plan.
    pub plan: Plan,
    /// For each block that is done, the digest of its result.
    digests: Vec<Option<NonZeroU32>>,
    /// The first trials of blocks in which the sweep stopped.
    unfinished: BTreeMap<u64, Entry>,
    totals: Vec<Totals>,
    /// Blocks that came a second time, with another result.
    conflicts: u64,

    builds: BTreeSet<String>,
    /// The name for blocks that are run now. Only those that go into a journal need one.
    pub(crate) running_build: Option<String>,
}

impl Results {
    /// No block is done yet.
    pub fn new(plan: Plan) -> Self {
        Self {
            digests: vec![None; plan.block_count() as usize],
            unfinished: BTreeMap::new(),
            totals: vec![Totals::default(); plan.points.len()],
            conflicts: 0,

            builds: BTreeSet::new(),
            running_build: None,
            plan,
        }
    }

    /// Whether an entry that was read from a file can belong to this plan.
    pub(crate) fn fits(&self, entry: &Entry) -> bool {
        if entry.block >= self.plan.block_count() || entry.tally.failures > entry.tally.trials {
            return false;
        }
        let trials = self.plan.block(entry.block).trials;
        let all = trials.end - trials.start;
        if entry.unfinished { entry.tally.trials < all } else { entry.tally.trials == all }
    }

    /// Adds an entry, unless its block is done already.
    pub(crate) fn add(&mut self, entry: &Entry) {
        if let Some(digest) = self.digests[entry.block as usize] {
            self.conflicts += u64::from(!entry.unfinished && digest != entry.digest());
            return;
        }
        let point = self.plan.block(entry.block).point;
        self.totals[point].note(entry);
        self.totals[point].p_is_placeholder |=
            has_unmarked_placeholder(entry, &self.plan.points[point]);
        self.builds.insert(entry.build.as_deref().unwrap_or(build::UNNAMED).into());
        if entry.unfinished {
            let known = self.unfinished.entry(entry.block).or_default();
            if entry.tally.trials > known.tally.trials {
                known.clone_from(entry);
            }
        } else {
            self.unfinished.remove(&entry.block);
            self.digests[entry.block as usize] = Some(entry.digest());
            self.totals[point].tally.merge(&entry.tally);
            self.totals[point].statistics.merge(&entry.statistics);
            self.totals[point].rows.extend_from_slice(&entry.rows);
            self.totals[point].misses.merge(entry.misses);
        }
    }

    /// Turns an entry for the trials that were missing into one for its block from the start.
    fn complete(&self, entry: &mut Entry) {
        if let Some(earlier) = self.unfinished.get(&entry.block) {
            entry.tally.merge(&earlier.tally);
            entry.statistics.merge(&earlier.statistics);
            entry.rows.splice(..0, earlier.rows.iter().cloned());
            entry.misses.merge(earlier.misses);
        }
        let known = &self.totals[self.plan.block(entry.block).point].noted_warnings;
        entry.warnings.retain(|warning| !known.contains(warning));
        entry.build.clone_from(&self.running_build);
    }

    /// Adds an entry for the trials that a block lacked, once `keep` has taken it.
    pub fn accept<E>(
        &mut self,
        mut entry: Entry,
        keep: impl FnOnce(&Entry) -> Result<(), E>,
    ) -> Result<(), E> {
        self.complete(&mut entry);
        keep(&entry)?;
        self.add(&entry);
        Ok(())
    }

    /// The blocks of a point that are done.
    pub fn done_blocks(&self, point: usize) -> Vec<Block> {
        let count = self.plan.blocks_per_point();
        let indices = point as u64 * count..(point as u64 + 1) * count;
        let done = indices.filter(|&index| self.digests[index as usize].is_some());
        done.map(|index| self.plan.block(index)).collect()
    }

    /// Whether a block that has been played again gave what it gave before.
    pub fn agrees_with(&self, entry: &Entry) -> bool {
        self.digests[entry.block as usize] == Some(entry.digest())
    }

    /// The running program ran all of its trials.
    pub fn is_of_this_build(&self) -> bool {
        self.builds.iter().all(|build| Some(build) == self.running_build.as_ref())
    }

    /// The blocks of a shard that are not done, each with the trials that it lacks.
    pub fn missing(&self, shard: Shard) -> impl Iterator<Item = Block> {
        let indices = (0..self.plan.block_count())
            .filter(move |&index| shard.has(index) && self.digests[index as usize].is_none());
        indices.map(|index| {
            let mut block = self.plan.block(index);
            block.trials.start += self.unfinished.get(&index).map_or(0, |entry| entry.tally.trials);
            block
        })
    }

    /// The trials of a shard that are still to do.
    pub fn missing_trials(&self, shard: Shard) -> u64 {
        self.missing(shard)
            .fold(0, |sum, block| sum.saturating_add(block.trials.end - block.trials.start))
    }

    /// The trials of a point so far.
    pub fn tally_of_point(&self, index: usize) -> Tally {
        let mut tally = self.totals[index].tally.clone();
        for first_trials in self.unfinished_of_point(index) {
            tally.merge(&first_trials.tally);
        }
        tally
    }

    /// What the trials of a point have missed so far.
    pub fn misses_of_point(&self, index: usize) -> MissCount {
        let mut misses = self.totals[index].misses;
        for first_trials in self.unfinished_of_point(index) {
            misses.merge(first_trials.misses);
        }
        misses
    }

    /// The backoff that a point's trials have been run at, if there are any.
    pub fn backoff_of_point_db(&self, index: usize) -> Option<f64> {
        self.totals[index].calibrations.pooled()?.backoff_db
    }

    /// For each point, the trials of a shard that are still to do.
    pub fn missing_trials_by_point(&self, shard: Shard) -> Vec<u64> {
        let mut trials = vec![0; self.totals.len()];
        for block in self.missing(shard) {
            trials[block.point] += block.trials.end - block.trials.start;
        }
        trials
    }

    fn statistics_of_point(&self, index: usize) -> Statistics {
        let mut statistics = self.totals[index].statistics.clone();
        for first_trials in self.unfinished_of_point(index) {
            statistics.merge(&first_trials.statistics);
        }
        statistics
    }

    /// The trials of a point so far, by their numbers, if the sweep keeps them.
    pub fn rows_of_point(&self, index: usize) -> Vec<TrialRow> {
        let mut rows = self.totals[index].rows.clone();
        for first_trials in self.unfinished_of_point(index) {
            rows.extend_from_slice(&first_trials.rows);
        }
        rows.sort_by_key(|row| row.trial);
        rows
    }

    fn unfinished_of_point(&self, index: usize) -> impl Iterator<Item = &Entry> {
        self.unfinished.values().filter(move |entry| self.plan.block(entry.block).point == index)
    }

    fn point(&self, index: usize) -> PointResult {
        let point = &self.plan.points[index];
        let totals = &self.totals[index];
        let tally = self.tally_of_point(index);
        let rate = tally.failure_rate();
        let trials = tally.trials.max(1) as f64;
        let failed_seed = tally.first_failure.map(|trial| self.plan.trial_seed(trial));
        let replayable_seed = failed_seed.filter(|_| !point.needs_caller);
        let calibrated = totals.calibrations.pooled();
        let backoff_db = self.backoff_of_point_db(index).or(point.backoff_db);
        // A trial is run again at the backoff that was found, with no new search.
        let command = match (backoff_db, point.target_p) {
            (Some(backoff_db), _) => format!("{} --backoff {backoff_db}", point.command),
            (None, Some(target_p)) => format!("{} --target-p {target_p}", point.command),
            (None, None) => point.command.clone(),
        };
        let predicted = calibrated.and_then(|calibrated| calibrated.predicted);
        let interval = totals.predicted_after_runs.or(predicted.map(|failure| failure.interval));
        let statistics = self.statistics_of_point(index);
        let has_statistics = tally.trials > 0 && statistics.trials == tally.trials;
        PointResult {
            protocol: point.protocol.name().into(),
            epsilon: point.epsilon,
            fault: point.fault,
            miss: point.miss,
            false_beep: point.false_beep,
            snr: point.snr,
            backoff_db,
            target_p: point.target_p,
            nodes: point.nodes,
            value_bits: point.value_bits,
            wake: point.wake.clone(),
            goal: point.goal.if_unusual(&point.protocol),
            network: point.network.summary(),
            warnings: totals.warnings(),
            p: totals.p(),
            trials: tally.trials,
            failures: tally.failures,
            failure_rate: rate.estimate,
            interval: rate.interval,
            predicted,
            conclusion: interval
                .map(|_| Conclusion::new(tally.failures, tally.trials, interval, point.epsilon)),
            calibrated_p: calibrated.map(|calibrated| calibrated.p),
            measured_p: self.misses_of_point(index).rate(),
            failures_by_kind: KINDS.into_iter().zip(tally.failures_by_kind).collect(),
            median_rounds: tally.median_rounds(),
            mean_rounds: tally.rounds as f64 / trials,
            mean_beeps: tally.beeps as f64 / trials,
            rounds_q10: rounds_quantile(&tally, 10),
            rounds_q25: rounds_quantile(&tally, 25),
            rounds_q75: rounds_quantile(&tally, 75),
            rounds_q90: rounds_quantile(&tally, 90),
            rounds_q99: rounds_quantile(&tally, 99),
            max_beeps: has_statistics.then_some(statistics.max_beeps),
            mean_max_beeps: has_statistics.then_some(statistics.sum_of_max_beeps as f64 / trials),
            measures: statistics.measures(),
            params: point.params.clone(),
            labels: point.labels.clone(),
            topology: point.topology.clone(),
            replay: replayable_seed.map(|seed| format!("{command} --seed {seed}")),
            command,
            needs_caller: point.needs_caller,
        }
    }

    /// Each point's totals.
    pub fn points(&self) -> Vec<PointResult> {
        (0..self.totals.len()).map(|index| self.point(index)).collect()
    }

    /// What casts doubt on the whole sweep.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.builds.len() > 1 {
            let builds = Vec::from_iter(self.builds.iter().cloned()).join(", ");
            warnings.push(format!(
                "these numbers pool trials from different builds of beeplab, which may not \
                 behave alike: {builds}; run every shard with one build to be sure"
            ));
        }
        if self.conflicts > 0 {
            warnings.push(format!(
                "blocks of trials that were run twice, with different results: {}; only the first \
                 that was read of each is counted",
                self.conflicts
            ));
        }
        warnings
    }

    /// The JSON of `beeplab sweep`.
    pub fn to_json(&self) -> serde_json::Value {
        let complete = self.missing(Shard::WHOLE).next().is_none();
        let mut json = serde_json::json!({
            "format": 1,
            "seed": self.plan.seed,
            "complete": complete,
            "points": self.points(),
        });
        for (index, point) in self.plan.points.iter().enumerate() {
            // Each drawn graph has hops of its own.
            if point.topology.is_some() && point.network.summary().is_some() {
                json["points"][index]["hops"].take();
            }
            if point.needs_caller {
                json["points"][index]["command"].take();
            }
        }
        let warnings = self.warnings();
        if !warnings.is_empty() {
            json["warnings"] = warnings.into();
        }
        json
    }
}
