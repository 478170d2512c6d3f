//! The radios of a sweep, simulated or real, while they serve the points of one calibration.

use super::grid::{Grid, Tuning};
use super::watching::Watching;
use crate::job::Job;
use crate::output::{note, warn};
use crate::session::{Session, SessionOptions, usual_record_folder};
use beeplab_bench::Detail;

use beeplab_events::internal::{Event, Prediction};
use beeplab_model::internal::{SizedExperiment, TrialLog};
use beeplab_model::{Rate, TrialResult};
use beeplab_plan::Medium;
use beeplab_plan::internal::{BenchError, Calibration, Level};
use beeplab_sweep::internal::{Calibrated, Entry};
use std::path::Path;
use std::sync::Arc;

/// Open radios, and what their calibration found.
pub(super) struct Radios<'a> {
    pub(super) session: Session,
    pub(super) tuning: Tuning,
    watching: &'a Watching,
    calibration: Option<Arc<Calibration>>,
    warnings: Vec<String>,
    keeps_trials: bool,
}

/// A point, sized for one calibration.
#[derive(Clone)]
pub(super) struct SizedPoint {
    pub(super) sized: SizedExperiment,
    /// What each of its entries begins with.
    pub(super) entry: Entry,
}

/// The failure rate that a calibration predicts for the job's own protocol.
fn predict(job: &Job, calibration: &Arc<Calibration>) -> Option<Rate> {
    if !job.experiment.is_predictable() {
        return None;
    }
    let prediction = Prediction::new(&job.experiment, Some(calibration));
    prediction.missing.is_none().then_some(prediction.failure)
}

impl<'a> Radios<'a> {
    /// Opens them for a point, and those after it that are tuned alike. A sweep that is resumed
    /// gives the backoff that it has found for its target.
    pub(super) fn open(
        grid: &Grid,
        point: usize,
        job: &Job,
        found_backoff_db: Option<f64>,
        watching: &'a Watching,
    ) -> Result<Self, BenchError> {
        let tuning = grid.tunings[point];
        let points = grid.tunings[point..].iter().take_while(|&&other| other == tuning).count();
        let stored = grid.options.stored.as_ref().filter(|_| tuning.is_stored);
        let mut record = None;
        if grid.has_real_radios {
            let folder =
                grid.options.out.as_deref().unwrap_or(Path::new("")).join(usual_record_folder());
            note(format!("recording in {}", folder.display()));
            record = Some(folder);
        }
        let options = SessionOptions {
            seed: grid.plan.seed,
            bench_seed: grid.plan.seed,
            runs: grid.plan.trials.saturating_mul(points as u64),
            record,
            detail: Detail { spectra: grid.has_real_radios, samples: false },
            calibration: stored.map(|stored| stored.calibration.clone()),
        };
        let level = found_backoff_db.map(Level::Backoff).or(job.level);
        let session = Session::open(&Job { level, ..job.clone() }, options)?;
        Ok(Self {
            session,
            tuning,
            watching,
            calibration: None,
            warnings: Vec::new(),
            keeps_trials: grid.plan.keeps_trials,
        })
    }

    pub(super) fn calibrate(&mut self, job: &Job) -> Result<(), BenchError> {
        let mut options = job.calibration_options(None);
        options.other_budget = None;
        options.false_beep_budget = self.tuning.false_beep_budget;
        let watcher = &mut |event| {
            match &event {
                Event::Calibrated(calibration) => self.calibration = Some(calibration.clone()),
                Event::Warning { text } => self.warnings.push(text.clone()),
                _ => {}
            }
            self.watching.pass(event, job.medium);
        };
        self.session.prepare(job, &options, watcher)?;
        self.session.warn_of_findings(None, watcher)
    }

    pub(super) fn size(&self, job: &Job) -> Result<SizedPoint, BenchError> {
        let mut entry = Entry::default();
        entry.warnings.clone_from(&self.warnings);
        let sized = self.session.size(job, &mut |event| {
            if let Event::Warning { text } = event {
                entry.warnings.push(text);
            }
        })?;
        if let Some(calibration) = &self.calibration {
            entry.p_is_placeholder = calibration.lacks_live_links() && job.experiment.p.is_none();
            entry.calibrated = Some(Calibrated {
                backoff_db: job.level.map(|_| calibration.backoff_db.unwrap_or(0.0)),
                p: calibration.p,
                predicted: predict(job, calibration),
            });
        }
        Ok(SizedPoint { sized, entry })
    }

    /// A trial that has a result counts, even if it also stops the sweep. Interference does both.
    pub(super) fn run_trial(
        &mut self,
        sized: &SizedExperiment,
        trial: u64,
        seed: u64,
        entry: &mut Entry,
    ) -> Result<(), BenchError> {
        let medium = self.session.setup.medium;
        let mut result = None;
        let outcome = self.session.run(sized, seed, &mut |event| {
            match &event {
                Event::Result(report) => result = Some(report.clone()),
                // A simulated channel cannot change, and its results must not depend on threads.
                Event::Warning { text } if medium == Medium::Radios => {
                    entry.warnings.push(text.clone())
                }
                _ => {}
            }
            self.watching.pass(event, medium);
        });
        let Some(report) = result else { return outcome.map(drop) };
        let max_beeps = report.outcome.nodes.iter().map(|node| node.beeps.len() as u64).max();
        let mut log = TrialLog::new(self.keeps_trials);
        let result = TrialResult::from(&report.outcome);
        log.add_with_details(trial, seed, result, max_beeps.unwrap_or(0), &report.details);
        entry.add_trials(log);
        entry.misses.merge(report.counts.miss_count());
        entry.p = report.p;
        if let Err(BenchError::Fault(cause)) = &outcome
            && !report.outcome.verdict.holds()
        {
            let warning = format!("trial {trial} is counted as a failure");
            entry.warnings.push(format!("{warning}, and stopped the sweep: {cause}"));
            warn(warning);
        }
        outcome.map(drop)
    }

    /// Turns them off, and ends their record with how the work went.
    pub(super) fn close(self, outcome: Result<(), BenchError>) -> Result<(), BenchError> {
        self.session.close(outcome, &mut |event| self.watching.pass(event, Medium::Radios))
    }
}
