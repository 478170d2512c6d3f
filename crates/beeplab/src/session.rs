//! A bench at work: its radios, its calibration and its record, from opening to closing.

use crate::helpers::with_helpers;
use crate::job::Job;
use crate::network_options::too_few_hops;
use crate::{driver_log, output, signals};
use beeplab_bench::Detail;
use beeplab_bench::internal::{CalibrationOptions, Lab, RunContext, run_on_rounds};
use beeplab_events::internal::{Advice, Event, Prediction, RunReport, Setup, StageProgress};
use beeplab_model::Rate;
use beeplab_model::internal::{Conclusion, ProtocolInternals, SizedExperiment, Sizings};
use beeplab_plan::Medium;
use beeplab_plan::internal::{BenchError, Calibration, size_experiment};
use beeplab_record::internal::Recorder;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

/// Whoever follows the work: the TUI's channel, or the plain text.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(Event);

#[derive(Clone, Default)]
pub(crate) struct SessionOptions {
    /// The seed of the first run.
    pub(crate) seed: u64,
    /// The seed of the simulated radios and their calibration.
    pub(crate) bench_seed: u64,
    pub(crate) runs: u64,
    pub(crate) record: Option<PathBuf>,
    pub(crate) detail: Detail,
    /// A stored calibration to use in place of a new one.
    pub(crate) calibration: Option<Arc<Calibration>>,
}

/// Where events go.
struct EventRouter {
    recorder: Option<Recorder>,
    interrupt: Arc<AtomicBool>,
}

impl EventRouter {
    fn pass(&self, event: Event, watcher: Watcher<'_>) -> Result<(), BenchError> {
        for event in driver_log::pending().map(Event::Log).chain([event]) {
            let recorded = match &self.recorder {
                Some(recorder) => recorder.record(event.clone()),
                None => Ok(()),
            };
            watcher(event);
            recorded?;
        }
        Ok(())
    }

    fn emit(&self, event: Event, watcher: Watcher<'_>) -> Result<(), BenchError> {
        self.pass(event, watcher)?;
        if self.interrupt.load(Ordering::Relaxed) { Err(BenchError::Interrupted) } else { Ok(()) }
    }
}

/// A bench at work.
pub(crate) struct Session {
    pub(crate) setup: Arc<Setup>,
    /// Absent on the round-level channel.
    lab: Option<Lab>,
    calibration: Option<Arc<Calibration>>,
    /// Present once the lab is calibrated.
    context: Option<RunContext>,
    detail: Detail,
    router: EventRouter,
}

/// Runs on real radios are always recorded; this is where, unless the user says.
pub(crate) fn usual_record_folder() -> PathBuf {
    let now = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
    ["beeplab-runs", &now.replace(':', "-")].iter().collect()
}

/// Gets the radios as far as their first beep.
fn open_lab(job: &Job, options: &SessionOptions) -> Result<Lab, BenchError> {
    // Simulated radios must be the very ones that a stored calibration measured.
    let seed = options.calibration.as_ref().map_or(options.bench_seed, |stored| stored.seed);
    let mut lab =
        Lab::open(&job.extensions.radios, &with_helpers(&job.bench)?, seed, signals::defer())?;
    lab.try_out_radios()?;
    if let Some(calibration) = &options.calibration {
        lab.adopt(calibration, job.level, job.experiment.false_beep_budget())?;
    } else if let Some(level) = job.level {
        lab.set_level(level)?;
    }
    Ok(lab)
}

impl Session {
    /// Opens the radios, tries them out and starts the record. Nothing has beeped yet.
    pub(crate) fn open(job: &Job, options: SessionOptions) -> Result<Self, BenchError> {
        options.record.as_deref().map_or(Ok(()), Recorder::check_place)?;
        if job.medium == Medium::Rounds {
            return Self::with_lab(job, None, options);
        }
        if job.medium == Medium::Radios {
            driver_log::capture_printing();
            let radios = job.bench.placement().radios.len();
            output::note(format!("opening {radios} radio{}", if radios == 1 { "" } else { "s" }));
        }
        let error = match open_lab(job, &options) {
            Ok(lab) => return Self::with_lab(job, Some(lab), options),
            Err(error) => error,
        };
        driver_log::print_pending_after_failure(&job.bench);
        // A fault is worth a record. A missing radio or host is not, which leaves the folder free for the
        // next attempt.
        if matches!(error, BenchError::Fault(_)) {
            let session = Self::with_lab(job, None, options)?;
            return session.close(Err(error), &mut |event| narrate(&event, job.medium));
        }
        Err(error)
    }

    fn with_lab(job: &Job, lab: Option<Lab>, options: SessionOptions) -> Result<Self, BenchError> {
        let Job { bench, experiment, medium, .. } = job.clone();
        let radios = lab.as_ref().map_or(Vec::new(), |lab| lab.radios().to_vec());
        let setup = Arc::new(Setup {
            bench,
            experiment,
            medium,
            seed: options.seed,
            runs: options.runs,
            radios,
        });
        let mut recorder = None;
        if let Some(folder) = &options.record {
            recorder = Some(Recorder::create(folder, &setup, options.detail.samples)?);
        }
        Ok(Self {
            setup,
            lab,
            calibration: options.calibration,
            context: None,
            detail: options.detail,
            router: EventRouter { recorder, interrupt: signals::defer() },
        })
    }

    /// Its radios, unless the channel is the round-level one.
    pub(crate) fn lab(&self) -> Option<&Lab> {
        self.lab.as_ref()
    }

    fn warn(&self, text: String, watcher: Watcher<'_>) -> Result<(), BenchError> {
        self.router.emit(Event::Warning { text }, watcher)
    }

    /// The stored calibration, or else a new one; none on the round-level channel.
    pub(crate) fn calibrate(
        &mut self,
        plan: &CalibrationOptions,
        watcher: Watcher<'_>,
    ) -> Result<Option<Arc<Calibration>>, BenchError> {
        self.router.emit(Event::Opened(self.setup.clone()), watcher)?;
        for (station, radio) in self.setup.each_radio() {
            for difference in radio.differences() {
                self.warn(format!("{}: {difference}", station.name), watcher)?;
            }
        }
        let Some(lab) = &mut self.lab else { return Ok(None) };
        let calibration = match self.calibration.take() {
            Some(stored) => stored.retuned_for(plan.false_beep_budget).map_or(stored, Arc::new),
            None => Arc::new(lab.calibrate(plan, &mut |event| self.router.emit(event, watcher))?),
        };
        self.calibration = Some(calibration.clone());
        self.context = Some(RunContext::new(calibration.clone(), self.detail));
        self.router.emit(Event::Calibrated(calibration.clone()), watcher)?;
        Ok(Some(calibration))
    }

    /// Real radios do not run on a broken bench.
    fn check_blockers(&self, job: &Job) -> Result<(), BenchError> {
        let real = self.calibration.as_ref().filter(|_| job.medium == Medium::Radios);
        match real.and_then(|calibration| calibration.blockers(job.needs_every_link())) {
            Some(blockers) => Err(BenchError::Fault(blockers)),
            None => Ok(()),
        }
    }

    /// Calibrates for runs.
    pub(crate) fn prepare(
        &mut self,
        job: &Job,
        plan: &CalibrationOptions,
        watcher: Watcher<'_>,
    ) -> Result<(), BenchError> {
        let Some(calibration) = self.calibrate(plan, watcher)? else { return Ok(()) };
        self.check_blockers(job)?;

        let needs_fewer = calibration.false_beep_budget > 2.0 * plan.false_beep_budget;
        if needs_fewer
            && calibration.radios.iter().any(|radio| radio.threshold.at_least_db.is_none())
        {
            self.warn("the calibration's thresholds were set for a looser ε or another protocol; calibrate again with this run's".into(), watcher)?;
        }
        Ok(())
    }

    /// Warns of what calibration found wrong, and then of a protocol that may miss ε.
    pub(crate) fn warn_of_findings(
        &self,
        advice: Option<&Advice>,
        watcher: Watcher<'_>,
    ) -> Result<(), BenchError> {
        for finding in self.calibration.iter().flat_map(|calibration| &calibration.findings) {
            if Advice::warns_of(advice, &self.setup.experiment, finding) {
                self.warn(finding.message.clone(), watcher)?;
            }
        }
        match advice.and_then(|advice| advice.warning.clone()) {
            Some(warning) => self.warn(warning, watcher),
            None => Ok(()),
        }
    }

    /// Sizes a job's protocol for this channel.
    pub(crate) fn size(
        &self,
        job: &Job,
        watcher: Watcher<'_>,
    ) -> Result<SizedExperiment, BenchError> {
        self.check_blockers(job)?;
        let sized = size_experiment(&job.experiment, self.calibration.as_deref())?;
        if let Some(warning) = too_few_hops(&sized.experiment.network) {
            self.warn(warning, watcher)?;
        }
        Ok(sized)
    }

    /// The robust protocol promises ε on any bench that it runs on, so it refuses one whose links'
    /// losses split it. Other simulated runs go on, to show what becomes of them.
    fn refuse_split_simulation(&self, job: &Job) -> Result<(), BenchError> {
        let has_losses = job.bench.simulation.as_ref().is_some_and(|air| !air.links.is_empty());
        let is_robust = job.experiment.protocol_id().is_robust();
        let calibration = self.calibration.as_ref().filter(|_| has_losses && is_robust);
        match calibration.and_then(|calibration| calibration.describe_split()) {
            Some(parts) => Err(BenchError::Input(parts)),
            None => Ok(()),
        }
    }

    /// Predicts both protocols on this channel, if the experiment is of the kind for that.
    fn advise(&self, job: &Job, watcher: Watcher<'_>) -> Result<Option<Arc<Advice>>, BenchError> {
        if !job.experiment.is_predictable() {
            return Ok(None);
        }
        let calibration = self.calibration.as_deref();
        let mut round_ns = None;
        if let (Some(lab), Some(calibration), Medium::Radios) = (&self.lab, calibration, job.medium)
        {
            round_ns = Some(lab.run_timing(calibration)?.round_ns);
        }
        let advice = Arc::new(Advice::new(&job.experiment, calibration, round_ns));
        self.router.emit(Event::Advised(advice.clone()), watcher)?;
        Ok(Some(advice))
    }

    pub(crate) fn run(
        &mut self,
        sized: &SizedExperiment,
        seed: u64,
        watcher: Watcher<'_>,
    ) -> Result<Arc<RunReport>, BenchError> {
        let sink = &mut |event| self.router.emit(event, watcher);
        match self.lab.as_mut().zip(self.context.as_mut()) {
            Some((lab, context)) => lab.run(sized, context, seed, sink),
            None => run_on_rounds(sized, self.setup.bench.names(), seed, sink),
        }
    }

    /// The whole of `run`: calibrates, plays the runs asked for, again whenever `again` says so,
    /// and closes.
    pub(crate) fn perform(
        mut self,
        job: &Job,
        watcher: Watcher<'_>,
        again: impl FnMut() -> bool,
    ) -> Result<(), BenchError> {
        let played = self.play_runs(job, watcher, again);
        // Nothing waits for a program while a transmitter is on.
        let mut outcome = played.and(self.close_radios());
        if outcome.is_ok() {
            outcome = job.experiment.protocol.sizer().finish().map_err(BenchError::from);
        }
        self.close(outcome, watcher)
    }

    fn play_runs(
        &mut self,
        job: &Job,
        watcher: Watcher<'_>,
        mut again: impl FnMut() -> bool,
    ) -> Result<(), BenchError> {
        self.prepare(job, &job.calibration_options(None), watcher)?;
        self.refuse_split_simulation(job)?;
        let advice = self.advise(job, watcher)?;
        self.warn_of_findings(advice.as_deref(), watcher)?;
        let sized = self.size(job, watcher)?;
        let mut failures = 0;
        let mut sizings = Sizings::default();
        for run in 1u64.. {
            let seed = self.setup.seed.wrapping_add(run - 1);
            let report = if sized.experiment.graph_source.is_some() {
                self.run(&sized.on_drawn_graph(seed, &mut sizings)?, seed, watcher)?
            } else {
                self.run(&sized, seed, watcher)?
            };
            failures += u64::from(!report.outcome.verdict.holds());
            if !run.is_multiple_of(self.setup.runs) {
                continue;
            }
            if self.setup.runs > 1
                && let Some(conclusion) = self.conclude(&sized, failures, run)
            {
                self.router.emit(Event::Concluded(conclusion), watcher)?;
            }
            if !again() {
                break;
            }
        }
        Ok(())
    }

    /// The failure rate to expect now, from the calibration and the rounds since, or else from the
    /// rates that are given. There is none once the channel has left its calibration.
    pub(crate) fn predict(&self, sized: &SizedExperiment) -> Option<Rate> {
        match &self.context {
            Some(context) => context.campaign.predict(sized),
            None => Some(Prediction::new(&sized.experiment, None).failure),
        }
    }

    /// The verdict on ε after so many runs, if the experiment is of the kind that has one.
    fn conclude(&self, sized: &SizedExperiment, failures: u64, runs: u64) -> Option<Conclusion> {
        let experiment = &sized.experiment;
        if !experiment.is_predictable() || !experiment.channel.faults.rounds.is_empty() {
            return None;
        }
        let predicted = self.predict(sized).map(|failure| failure.interval);
        Some(Conclusion::new(failures, runs, predicted, experiment.epsilon))
    }

    fn close_radios(&mut self) -> Result<(), BenchError> {
        self.lab.take().map_or(Ok(()), Lab::close)
    }

    /// Turns the radios off, then ends the record with how the work went.
    pub(crate) fn close<T>(
        mut self,
        outcome: Result<T, BenchError>,
        watcher: Watcher<'_>,
    ) -> Result<T, BenchError> {
        let closed = self.close_radios();
        let outcome = outcome.and_then(|value| closed.map(|()| value));
        let ended = self
            .router
            .pass(Event::End { error: outcome.as_ref().err().map(ToString::to_string) }, watcher);
        let finished = ended.and_then(|()| self.router.recorder.map_or(Ok(()), Recorder::finish));
        outcome.and_then(|value| finished.map(|()| value))
    }
}

/// Prints what a user should know while the work goes on.
pub(crate) fn narrate(event: &Event, medium: Medium) {
    match event {
        Event::Warning { text } => output::warn(text),
        Event::Calibrating(StageProgress { stage, done: 0, total }) if medium == Medium::Radios => {
            output::note(format!("{stage} ({total} rounds)"))
        }
        Event::Run(plan) if medium == Medium::Radios => {
            let round_ms = plan.timing.as_ref().map_or(0.0, |timing| timing.round_ns as f64 / 1e6);
            output::note(format!("running, {round_ms:.1} ms a round"));
        }
        Event::Log(line) => driver_log::print(line),
        _ => {}
    }
}
