//! `beeplab sweep`.

use super::merge::publish;
use super::sweep_grid::{Axes, describe};
use crate::failure::{Exit, Failure};
use crate::options::{BenchOptions, PointOptions};
use crate::output::{Output, note, warn};
use crate::scene::{Scene, Stage};
use crate::session::{Session, SessionOptions, narrate, usual_record_folder};
use crate::{signals, typed};
use beeplab_bench::{BenchError, CalibrationOptions, Detail, Event, Medium};
use beeplab_model::{Tally, TrialResult, derive_seed, run_trials};
use beeplab_protocol::Protocol;
use beeplab_sweep::{Block, BlockResult, Journal, Plan, Results, Shard};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Trials at each point
    #[arg(long, value_name = "N", value_parser = typed::trials)]
    trials: u64,
    /// Keep progress and the JSON, CSV and SVG results here; the same command resumes from it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part i of n, for `beeplab merge` to join
    #[arg(long, value_name = "i/n", requires = "seed")]
    shard: Option<Shard>,
    /// Threads to use; the numbers do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = typed::threads)]
    threads: Option<usize>,
    #[command(flatten)]
    bench: BenchOptions,
    #[command(flatten)]
    axes: Axes,
}

/// What every thread shares.
struct Grid<'a> {
    stage: Stage<'a>,
    points: Vec<PointOptions>,
    plan: Plan,
    /// On real radios: where the trials are recorded, and the one calibration that serves them all.
    real: Option<(PathBuf, CalibrationOptions)>,
}

/// One thread's work. It keeps what it built for a point while the blocks stay on that point.
struct Runner<'a> {
    grid: &'a Grid<'a>,
    point: Option<(usize, Scene, Protocol)>,
    /// With the false-beep budget that it was calibrated for.
    session: Option<(Session, f64)>,
}

impl Runner<'_> {
    fn run(&mut self, block: &Block) -> Result<BlockResult, Failure> {
        let (_, scene, protocol) = match self.point.take().filter(|known| known.0 == block.point) {
            Some(known) => known,
            None => {
                let scene = self.grid.stage.scene(&self.grid.points[block.point])?;
                let protocol = scene.experiment.check()?;
                (block.point, scene, protocol)
            }
        };
        let measured = match scene.medium {
            Medium::Rounds => self.run_on_rounds(block, &scene, &protocol),
            _ => self.run_on_radios(block, &scene).or_else(|error| self.close(Err(error))),
        };
        self.point = Some((block.point, scene, protocol));
        let (p, tally) = measured?;
        Ok(BlockResult { block: block.index, p, tally })
    }

    fn run_on_rounds(
        &self,
        block: &Block,
        scene: &Scene,
        protocol: &Protocol,
    ) -> Result<(f64, Tally), BenchError> {
        let (experiment, interrupt) = (&scene.experiment, signals::defer());
        let trials = block.trials.clone().take_while(|_| !interrupt.load(Ordering::Relaxed));
        let seeded = trials.map(|trial| (trial, self.grid.plan.trial_seed(trial)));
        let tally =
            run_trials(protocol, &experiment.values, &experiment.wake, &experiment.channel, seeded);
        if interrupt.load(Ordering::Relaxed) {
            Err(BenchError::Interrupted)
        } else {
            Ok((experiment.assumptions(None).p, tally))
        }
    }

    fn run_on_radios(&mut self, block: &Block, scene: &Scene) -> Result<(f64, Tally), BenchError> {
        let (plan, real) = (&self.grid.plan, self.grid.real.as_ref());
        let watcher = &mut |event: Event| {
            if real.is_some() && !matches!(event, Event::Run(_)) {
                narrate(&event, scene.medium);
            }
        };
        let options = real.map_or_else(
            || CalibrationOptions::for_experiment(&scene.experiment),
            |real| real.1.clone(),
        );
        let fits = |(session, budget): &mut (Session, f64)| {
            session.setup.bench == scene.bench && *budget == options.false_beep_budget
        };
        let session = match self.session.take_if(fits) {
            Some(fitting) => &mut self.session.insert(fitting).0,
            None => {
                let (record, detail) = (
                    real.map(|real| real.0.clone()),
                    Detail { spectra: real.is_some(), samples: false },
                );
                let runs = plan.trials.saturating_mul(plan.points.len() as u64);
                let opened = Session::open(
                    scene,
                    SessionOptions {
                        seed: plan.seed,
                        bench_seed: plan.seed,
                        runs,
                        record,
                        detail,
                        calibration: None,
                    },
                )?;
                let session = &mut self.session.insert((opened, options.false_beep_budget)).0;
                session.prepare(&options, watcher)?;
                session
            }
        };
        let (mut p, mut tally) = (0.0, Tally::default());
        for trial in block.trials.clone() {
            let report = session.run(&scene.experiment, plan.trial_seed(trial), watcher)?;
            tally.add(trial, TrialResult::from(&report.outcome));
            p = report.p;
        }
        Ok((p, tally))
    }

    fn close<T>(&mut self, outcome: Result<T, BenchError>) -> Result<T, BenchError> {
        match self.session.take() {
            Some((session, _)) => {
                session.close(outcome, &mut |event| narrate(&event, Medium::Radios))
            }
            None => outcome,
        }
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        self.close(Ok(())).unwrap_or_else(warn);
    }
}

fn load_grid(args: &Args) -> Result<Grid<'_>, Failure> {
    let (stage, points) = (Stage::load(&args.bench)?, args.axes.points()?);
    let resumed_seed = || args.out.as_deref().and_then(Journal::seed_in);
    let seed = args.bench.seed.or_else(resumed_seed).unwrap_or_else(|| args.bench.seed());
    let mut plan = Plan { seed, trials: args.trials, inputs: String::new(), points: Vec::new() };
    let mut real: Option<(PathBuf, CalibrationOptions)> = None;
    for point in &points {
        let scene = stage.scene(point)?;
        scene.check_consent(args.bench.transmit)?;
        scene.experiment.check()?;
        if plan.points.is_empty() {
            let inputs = serde_json::json!([scene.bench, scene.experiment]).to_string();
            plan.inputs = format!(
                "{:016x}",
                inputs.bytes().fold(0, |hash, byte| derive_seed(hash, byte.into()))
            );
        }
        plan.points.push(describe(&args.bench, point, &scene, seed));
        let options = CalibrationOptions::for_experiment(&scene.experiment);
        if scene.medium == Medium::Radios
            && real
                .as_ref()
                .is_none_or(|strictest| options.false_beep_budget < strictest.1.false_beep_budget)
        {
            real =
                Some((args.out.clone().unwrap_or_default().join(usual_record_folder()), options));
        }
    }
    Ok(Grid { stage, points, plan, real })
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let (grid, shard) = (load_grid(args)?, args.shard.unwrap_or(Shard::WHOLE));
    let (mut journal, mut results) = match &args.out {
        Some(folder) => Journal::resume(folder, shard, grid.plan.clone())
            .map(|(journal, results)| (Some(journal), results))?,
        None => (None, Results::new(grid.plan.clone())),
    };
    let (all_trials, trials_left) =
        (Results::new(grid.plan.clone()).missing_trials(shard), results.missing_trials(shard));
    if trials_left < all_trials {
        note(format!("resuming: {} of {all_trials} trials are done", all_trials - trials_left));
    }
    grid.real.iter().for_each(|real| note(format!("recording in {}", real.0.display())));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if grid.real.is_some() { 1 } else { args.threads.unwrap_or(cores) };
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} trials, {eta} left");
    let target = indicatif::ProgressDrawTarget::term(
        console::Term::read_write_pair(
            std::io::stdin(),
            crate::output::STDERR.try_clone().map_err(Failure::fault)?,
        ),
        10,
    );
    let progress = ProgressBar::with_draw_target(Some(trials_left), target)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));

    let new_runner = || {
        let mut runner = Runner { grid: &grid, point: None, session: None };
        move |block: &Block| runner.run(block)
    };
    let worked = beeplab_sweep::work(&mut results, shard, threads, new_runner, |result| {
        progress.inc(result.tally.trials);
        Ok(journal.as_mut().map_or(Ok(()), |journal| journal.keep(result))?)
    });
    progress.finish_and_clear();
    if worked.as_ref().is_err_and(|failure| failure.exit != Exit::BadInput) {
        note(if journal.is_some() {
            "the same command resumes this sweep"
        } else {
            "with --out DIR, a sweep that stops can be resumed"
        });
    }
    worked?;
    // Shards may share a folder, so only a whole sweep writes the results there.
    publish(&results, args.out.as_deref().filter(|_| shard == Shard::WHOLE), output)
}
