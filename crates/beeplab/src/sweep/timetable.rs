//! How far a sweep on real radios has come, and how long the rest will take.

use super::grid::Grid;
use super::radios::SizedPoint;
use super::watching::Watching;
use crate::output::note;
use beeplab_bench::internal::Lab;
use beeplab_model::internal::{Effort, Experiment, MissCount, SizedExperiment, Trials};
use beeplab_model::{Rate, Tally};
use beeplab_plan::internal::{BenchError, Level, size_experiment};
use beeplab_sweep::internal::{Entry, Point, Results};
use beeplab_tui::internal::{PointStatus, SweepStatus};
use indicatif::HumanDuration;
use std::time::{Duration, Instant};

/// A calibration of real radios sends about so many test beeps on each transmitter.
const TEST_BEEPS: u64 = 36;
/// With its probes and its silent rounds, that takes so many rounds.
const CALIBRATING_ROUNDS: f64 = 50.0;
/// Its stages without a beep take about so long.
const LISTENING_S: f64 = 3.0;
/// They bound the rate of false beeps at about this.
const FALSE_BEEP_BOUND: f64 = 0.009;
/// Streams take about so long to start and to stop.
const STARTING_S: f64 = 0.3;
/// The length of a trial is the mean of so many on the round-level channel.
const MODEL_TRIALS: u64 = 40;
const MODEL_NODE_ROUNDS: u64 = 1_000_000;

/// The mean length of a built-in protocol's runs, if beeps are lost at this rate.
fn mean_rounds(sized: &SizedExperiment, p: f64) -> Option<f64> {
    if sized.experiment.protocol_id().is_outside() {
        return None;
    }
    let mut experiment = sized.experiment.clone();
    experiment.channel.miss = 0.0;
    experiment.channel.false_beep = 0.0;
    experiment.channel.faults.probability += p * (1.0 - experiment.channel.faults.probability);
    let mut tally = Tally::default();
    let mut seeds = (0..MODEL_TRIALS).map(|trial| (trial, trial));
    let mut goes_on = |effort: Effort| effort.node_rounds < MODEL_NODE_ROUNDS;
    let trials = Trials { experiment: &experiment, links: None };
    sized.protocol.run_trials(&trials, &mut seeds, &mut tally, &mut goes_on).ok()?;
    (tally.trials > 0).then(|| tally.rounds as f64 / tally.trials as f64)
}

/// The same before calibration, with the protocol sized as a usual one would size it.
fn mean_rounds_on_paper(mut experiment: Experiment, p: f64) -> Option<f64> {
    let misses = (p * TEST_BEEPS as f64).round() as u64;
    experiment.channel.miss = Rate::of(misses, TEST_BEEPS).upper();
    experiment.channel.false_beep = FALSE_BEEP_BOUND;
    mean_rounds(&size_experiment(&experiment, None).ok()?, p)
}

fn label(point: &Point) -> String {
    let mut label = point.protocol.name().to_owned();
    if let Some(target_p) = point.target_p {
        label += &format!(", target p {target_p}");
    }
    if point.fault > 0.0 {
        label += &format!(", fault {}", point.fault);
    }
    label + &format!(", ε {}, wake {}", point.epsilon, point.wake)
}

fn in_words(seconds: f64) -> String {
    HumanDuration(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)).to_string()
}

/// What one point will still cost.
#[derive(Clone, Copy, Default)]
struct Cost {
    /// Opening the radios, any search and the calibration.
    preparing_s: f64,
    /// Absent for a protocol of one's own, until it has run.
    trial_s: Option<f64>,
    /// Its misses are not known yet, and runs get longer with them.
    is_lower_bound: bool,
}

/// The trials of the point that is being worked on.
struct Stint {
    began: Instant,
    trials: u64,
    /// The point's totals before the block under way.
    failures: u64,
    misses: MissCount,
}

/// Follows a sweep, and passes its status on.
pub(super) struct Timetable<'a> {
    grid: &'a Grid,
    earlier: &'a Results,
    watching: &'a Watching,
    status: SweepStatus,
    /// For each point. It is empty until the radios have first been opened.
    costs: Vec<Cost>,
    round_s: f64,
    stint: Option<Stint>,
}

impl<'a> Timetable<'a> {
    pub(super) fn new(grid: &'a Grid, earlier: &'a Results, watching: &'a Watching) -> Self {
        let mut status = SweepStatus::default();
        let trials_left = earlier.missing_trials_by_point(grid.options.shard);
        for (index, result) in earlier.points().into_iter().enumerate() {
            status.points.push(PointStatus {
                label: label(&grid.plan.points[index]),
                backoff_db: result.backoff_db,
                trials: result.trials,
                failures: result.failures,
                trials_left: trials_left[index],
                measured_p: result.measured_p,
                predicted: result.predicted,
            });
        }
        Self { grid, earlier, watching, status, costs: Vec::new(), round_s: 0.0, stint: None }
    }

    fn trial_s(&self, rounds: Option<f64>) -> Option<f64> {
        Some(rounds? * self.round_s + STARTING_S)
    }

    fn preparing_s(&self, point: usize, lab: &Lab, opening: Duration) -> f64 {
        let tuning = self.grid.tunings[point];
        if tuning.is_stored {
            return opening.as_secs_f64();
        }
        let mut rounds = CALIBRATING_ROUNDS * lab.transmitters() as f64;
        let mut stages = 4.0;
        if tuning.level.is_some() && self.status.points[point].backoff_db.is_none() {
            rounds += lab.usual_search_rounds() as f64;
            stages += 4.0;
        }
        opening.as_secs_f64() + LISTENING_S + stages * STARTING_S + rounds * self.round_s
    }

    /// Works out every point's cost, and refuses a backoff that the radios cannot give.
    fn plan(&mut self, lab: &Lab, opening: Duration) -> Result<(), BenchError> {
        self.round_s = lab.timing_on_paper()?.round_ns as f64 / 1e9;
        let mut last_tuning = None;
        for (point, &tuning) in self.grid.tunings.iter().enumerate() {
            let mut cost = Cost::default();
            if self.status.points[point].trials_left > 0 {
                let backoff_db = tuning.level.and_then(Level::backoff_db).unwrap_or(0.0);
                lab.check_backoff(backoff_db)?;
                if last_tuning.replace(tuning) != Some(tuning) {
                    cost.preparing_s = self.preparing_s(point, lab, opening);
                }
                let p = tuning.level.and_then(Level::target_p).unwrap_or(0.0);
                let job = self.grid.points[point].job().ok();
                cost.trial_s =
                    self.trial_s(job.and_then(|job| mean_rounds_on_paper(job.experiment, p)));
                cost.is_lower_bound = backoff_db > 0.0;
            }
            self.costs.push(cost);
        }
        Ok(())
    }

    fn update(&mut self) {
        let mut seconds = 0.0;
        let mut is_lower_bound = false;
        for (cost, point) in self.costs.iter().zip(&self.status.points) {
            if point.trials_left > 0 {
                seconds += cost.preparing_s;
                seconds += point.trials_left as f64 * cost.trial_s.unwrap_or(STARTING_S);
                is_lower_bound |= cost.is_lower_bound || cost.trial_s.is_none();
            }
        }
        let qualifier = if is_lower_bound { "at least" } else { "about" };
        self.status.time_left = format!("{qualifier} {}", in_words(seconds));
    }

    /// The radios are open for a point, and have not beeped. The first time, it says how long the
    /// sweep will take.
    pub(super) fn note_opening(
        &mut self,
        point: usize,
        lab: &Lab,
        opening: Duration,
    ) -> Result<(), BenchError> {
        self.status.current = point;
        if self.costs.is_empty() {
            self.plan(lab, opening)?;
            self.update();
            note(format!(
                "this sweep will take {}, in rounds of {:.0} ms",
                self.status.time_left,
                self.round_s * 1e3
            ));
        }
        self.watching.show(&self.status);
        Ok(())
    }

    /// A point is calibrated and sized.
    pub(super) fn begin_trials(&mut self, point: usize, sized: &SizedPoint) {
        let calibrated = sized.entry.calibrated;
        let p = calibrated.map_or(0.0, |calibrated| calibrated.p.estimate);
        let trial_s = self.trial_s(mean_rounds(&sized.sized, p));
        self.costs[point] = Cost { trial_s, ..Cost::default() };
        self.status.current = point;
        let status = &mut self.status.points[point];
        status.backoff_db = calibrated.and_then(|calibrated| calibrated.backoff_db);
        status.predicted = calibrated.and_then(|calibrated| calibrated.predicted);
        let backoff =
            status.backoff_db.map_or(String::new(), |db| format!(" at a backoff of {db} dB"));
        self.stint = Some(Stint {
            began: Instant::now(),
            trials: 0,
            failures: status.failures,
            misses: self.earlier.misses_of_point(point),
        });
        self.update();
        note(format!(
            "running point {} of {}{backoff}; {} left",
            point + 1,
            self.status.points.len(),
            self.status.time_left
        ));
        self.watching.show(&self.status);
    }

    /// One more trial is in the entry of the block under way.
    pub(super) fn follow_block(&mut self, entry: &Entry, is_finished: bool) {
        let Some(stint) = &mut self.stint else { return };
        let status = &mut self.status.points[self.status.current];
        let mut misses = stint.misses;
        misses.merge(entry.misses);
        status.trials += 1;
        status.trials_left -= 1;
        status.failures = stint.failures + entry.tally.failures;
        status.measured_p = misses.rate();
        if is_finished {
            stint.failures = status.failures;
            stint.misses = misses;
        }
        stint.trials += 1;
        let trial_s = stint.began.elapsed().as_secs_f64() / stint.trials as f64;
        self.costs[self.status.current].trial_s = Some(trial_s);
        // Points that had no estimate take this one's.
        for cost in self.costs.iter_mut().filter(|cost| cost.trial_s.is_none()) {
            cost.trial_s = Some(trial_s);
        }
        self.update();
        self.watching.show(&self.status);
    }
}
