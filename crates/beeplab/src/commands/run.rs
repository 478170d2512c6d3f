//! `beeplab run`.

use crate::extensions::Extensions;
use crate::failure::{Exit, Failure};
use crate::job::{Inputs, Job};
use crate::options::{BenchOptions, PointOptions};
use crate::output::{Output, note, warn};
use crate::session::{Session, SessionOptions, narrate, usual_record_folder};
use crate::streams::STDOUT;
use crate::{progress, signals, text, typed};
use beeplab_bench::Detail;
use beeplab_events::internal::{Event, Snapshot};
use beeplab_plan::Medium;
use beeplab_plan::internal::{BenchError, Calibration};
use beeplab_tui::internal::Feed;
use beeplab_tui::{Leaving, Source};
use crossbeam_channel::bounded;
use std::path::{Path, PathBuf};
use std::sync::{Arc, atomic::Ordering};
use std::time::{Duration, Instant};

/// After `q`, a simulation gets this long to finish, so that its verdict and record are whole.
const TIME_TO_FINISH: Duration = Duration::from_secs(1);

#[derive(Default, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    bench: BenchOptions,
    #[command(flatten)]
    point: PointOptions,
    /// Run so many times, on consecutive seeds, and give the failure rate
    #[arg(long, value_name = "N", value_parser = typed::trials)]
    repeat: Option<u64>,
    /// Use a calibration saved by `beeplab calibrate --out` [default: calibrate first]
    #[arg(long, value_name = "FILE", conflicts_with = "settle")]
    calibration: Option<PathBuf>,
    /// The seed of the simulated radios and their calibration [default: --seed]
    #[arg(long, value_name = "N", value_parser = typed::number, conflicts_with = "calibration")]
    bench_seed: Option<u64>,
    /// Record the run in this new folder [default for real radios: one in beeplab-runs/]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
    /// Also record each node's received samples, as SigMF
    #[arg(long, help_heading = "Output")]
    record_iq: bool,
    /// Print plain text, even on a terminal
    #[arg(long, help_heading = "Output")]
    no_tui: bool,
}

impl Args {
    pub(crate) fn demo(no_tui: bool) -> Self {
        Self { no_tui, ..Self::default() }
    }
}

fn perform_in_text(session: Session, job: &Job) -> (Snapshot, Result<(), Failure>) {
    let medium = session.setup.medium;
    let mut snapshot = Snapshot::new(Snapshot::USUAL_CAPACITY);
    let runs = session.setup.runs;
    let watcher = &mut |event: Event| {
        progress::follow(&event, runs);
        narrate(&event, medium);
        snapshot.apply(event);
    };
    let outcome = session.perform(job, watcher, || false);
    (snapshot, outcome.map_err(Failure::from))
}

fn perform_in_tui(session: Session, job: &Job) -> (Snapshot, Result<(), Failure>) {
    let is_real = session.setup.medium == Medium::Radios;
    // A short queue is what paces a simulation. Real radios need slack for a slow terminal.
    let (source, queued) =
        if is_real { (Source::Radios, 16_384) } else { (Source::Simulation, 16) };
    let (event_sender, events) = bounded(queued);
    let (reruns, rerun_requests) = bounded(1);
    let interrupt = signals::defer();
    progress::end();
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            session.perform(job, &mut |event| drop(event_sender.send(event)), || {
                rerun_requests.recv().is_ok()
            })
        });
        let feed = Feed { events, reruns };
        // Should the view panic, the radios must still be told to stop.
        let viewed = std::panic::catch_unwind(|| {
            beeplab_tui::internal::watch(&STDOUT, source, &feed, &interrupt)
        });
        let Feed { events, reruns } = feed;
        drop(reruns);
        let (leaving, mut snapshot) = match viewed {
            Ok(Ok((leaving, snapshot))) => (Ok(leaving), snapshot),
            Ok(Err(error)) => {
                (Err(Failure::fault(format!("the terminal failed: {error}"))), Snapshot::default())
            }
            Err(_) => (Err(Failure::fault("the view failed")), Snapshot::default()),
        };
        if matches!(leaving, Ok(Leaving::Interrupted)) {
            signals::interrupt();
        }
        progress::begin("finishing", progress::Extent::Unknown);
        let may_finish = matches!(leaving, Ok(Leaving::Quit)) && !is_real;
        let deadline = Instant::now() + if may_finish { TIME_TO_FINISH } else { Duration::ZERO };
        while let (true, Ok(event)) = (Instant::now() < deadline, events.recv_deadline(deadline)) {
            snapshot.apply(event);
        }
        interrupt.store(true, Ordering::Relaxed);
        for event in events.iter() {
            snapshot.apply(event);
        }
        for warning in &snapshot.warnings {
            warn(warning);
        }
        let worked =
            worker.join().unwrap_or_else(|_| Err(BenchError::Fault("the run failed".into())));
        let outcome = leaving.and_then(|leaving| match leaving {
            Leaving::Quit => Ok(worked?),
            Leaving::Interrupted => Err(worked.err().unwrap_or(BenchError::Interrupted).into()),
        });
        (snapshot, outcome)
    })
}

/// Also gives the warnings that the release which stored it did not know of.
pub(super) fn load_calibration(path: &Path) -> Result<Arc<Calibration>, BenchError> {
    let calibration = Calibration::load(path)?;
    for doubt in calibration.doubts_about_p() {
        if !calibration.findings.iter().any(|finding| finding.kind == doubt.kind) {
            warn(doubt.message);
        }
    }
    Ok(Arc::new(calibration))
}

pub(crate) fn run(args: &Args, output: Output, extensions: &Extensions) -> Result<Exit, Failure> {
    let inputs = Inputs::load(&args.bench, extensions)?;
    let seed = args.bench.seed();
    let mut job = inputs.job(&args.point)?;
    if args.repeat.unwrap_or(1) == 1 {
        job = job.for_trial(seed)?;
    } else if job.medium == Medium::Iq && job.experiment.graph_source.is_some() {
        return Err(Failure::input(
            "--repeat keeps one bench, and on iq each random graph is another; use `beeplab sweep`, or --channel rounds",
        ));
    }
    inputs.check_program_is_used(std::slice::from_ref(&args.point))?;
    job.check_for_run(args.bench.transmit, args.record_iq || args.calibration.is_some())?;
    job.remark_on_settings();
    let record =
        args.out.clone().or_else(|| (job.medium == Medium::Radios).then(usual_record_folder));
    if args.record_iq && record.is_none() {
        return Err(Failure::input("--record-iq needs a folder to record in; add --out DIR"));
    }
    let has_tui = output.is_interactive() && !args.no_tui;
    let options = SessionOptions {
        seed,
        bench_seed: args.bench_seed.unwrap_or(seed),
        runs: args.repeat.unwrap_or(1),
        detail: Detail { spectra: has_tui || record.is_some(), samples: args.record_iq },
        calibration: args.calibration.as_deref().map(load_calibration).transpose()?,
        record: record.clone(),
    };
    if let Some(stored) = &options.calibration {
        let fits = stored.check_level(job.level, job.experiment.false_beep_budget());
        fits.map_err(Failure::input)?;
    }
    let bench_seed = options.bench_seed;
    // The annotations of recorded samples are written last, and are worth waiting for.
    if job.medium != Medium::Radios && !args.record_iq {
        signals::limit_wind_down();
    }
    let session = Session::open(&job, options)?;
    if let Some(folder) = &record {
        note(format!("recording in {}", folder.display()));
    }
    let (snapshot, outcome) =
        if has_tui { perform_in_tui(session, &job) } else { perform_in_text(session, &job) };
    signals::limit_wind_down();

    let text = || {
        let failed = snapshot
            .shown_run()
            .filter(|run| run.number > 0 && run.has_failed() && job.medium != Medium::Radios);
        let radios = if args.calibration.is_none() && job.medium == Medium::Iq {
            format!(" --bench-seed {bench_seed}")
        } else {
            String::new()
        };
        let hint = failed.map_or(String::new(), |run| {
            format!("To see it alone, give the same options with --seed {}{radios}.", run.plan.seed)
        });
        output.keeping_headline_in_view(text::snapshot_text(&snapshot, output.is_verbose) + &hint)
    };
    if outcome.is_ok() || !output.json {
        // The JSON lists every beep, which is not worth building for the text.
        let json = output.json.then(|| snapshot.to_json());
        output.result(&json, text)?;
    }
    outcome.map(|()| if snapshot.series.failures == 0 { Exit::Success } else { Exit::Violated })
}
