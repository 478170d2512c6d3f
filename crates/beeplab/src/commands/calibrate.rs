//! `beeplab calibrate`.

use super::survey;
use crate::extensions::Extensions;
use crate::failure::{Exit, Failure, cannot_write};
use crate::job::{Inputs, Job};
use crate::options::{BenchOptions, PointOptions};
use crate::output::{Output, note, warn};
use crate::progress::{self, Extent};
use crate::session::{Session, SessionOptions, narrate};
use crate::{signals, text, typed};
use beeplab_bench::internal::CalibrationOptions;
use beeplab_dsp::Band;
use beeplab_events::internal::Advice;
use beeplab_input::internal::{read_stored_text, write_whole};
use beeplab_model::internal::NetworkChannel;
use beeplab_plan::Medium;
use beeplab_plan::internal::Calibration;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::{fs, sync::Arc};

const USUAL_ROUNDS_WITHOUT_SAMPLES: u64 = 1000;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    bench: BenchOptions,
    #[command(flatten)]
    point: PointOptions,
    /// Test beeps for each transmitter [default: 36 on real radios, up to 200 on simulated ones]
    #[arg(long, value_name = "N", value_parser = typed::rounds, help_heading = "Calibration")]
    rounds: Option<u64>,
    /// Save the result here, for `beeplab run --calibration`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    /// Measure no bench, but synthetic beeps on this recording's noise; --false-beep is then the rate to aim for
    #[arg(
        long = "recording",
        id = "recording_file",
        value_name = "FILE",
        help_heading = "Recording"
    )]
    #[arg(conflicts_with_all = ["bench", "noise", "channel", "fault", "fault_rounds", "miss", "topology", "hops", "burst", "backoff", "target_p"])]
    recording: Option<PathBuf>,
    /// With --recording: where beeps are put, in Hz from the centre [default: 15% to 25% of the rate]
    #[arg(long, value_name = "LO:HI", value_parser = typed::band, allow_hyphen_values = true, requires = "recording_file")]
    #[arg(help_heading = "Recording")]
    band: Option<Band>,
}

/// Refuses, before minutes are spent measuring, a place that cannot be written or holds other work.
fn check_place(path: &Path) -> Result<(), Failure> {
    if beeplab_record::internal::is_part_of_record(path) {
        return Err(Failure::input(format!(
            "{} is part of a run's record, which is never changed; give --out another name",
            path.display()
        )));
    }
    let is_ours = |text: String| {
        text.trim().is_empty()
            || serde_json::from_str::<serde_json::Value>(&text)
                .is_ok_and(|json| json["false_beep"].is_object())
    };
    if path.exists() && !read_stored_text(path).is_ok_and(is_ours) {
        return Err(Failure::input(format!(
            "{} exists and is not a calibration; give --out another name",
            path.display()
        )));
    }
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map_err(cannot_write(path))
}

/// An older calibration is replaced only by a whole new one.
fn save(path: &Path, json: &str) -> Result<(), Failure> {
    write_whole(path, json).map_err(cannot_write(path))?;
    note(format!("saved in {}", path.display()));
    Ok(())
}

/// Opens the bench, measures it and closes it.
pub(super) fn measure(
    job: &Job,
    seed: u64,
    options: &CalibrationOptions,
) -> Result<Arc<Calibration>, Failure> {
    let mut session =
        Session::open(job, SessionOptions { seed, bench_seed: seed, ..SessionOptions::default() })?;
    let watcher = &mut |event| {
        progress::follow(&event, 0);
        narrate(&event, job.medium);
    };
    let measured = session.calibrate(options, watcher);
    session
        .close(measured, watcher)?
        .ok_or_else(|| Failure::input("--channel rounds has no radios to calibrate"))
}

/// A bench that wakes no node can be measured, but not predicted.
fn advise(job: &Job, calibration: Option<&Calibration>) -> Option<Advice> {
    if job.experiment.check().is_err() || !job.experiment.is_predictable() {
        return None;
    }
    let real = calibration.filter(|_| job.medium == Medium::Radios);
    let round_ns = real.map(|calibration| calibration.timing.round_ns);
    Some(Advice::new(&job.experiment, calibration, round_ns))
}

fn advice_text(advice: Option<&Advice>, job: &Job) -> String {
    advice.map_or(String::new(), |advice| text::verdicts_text(advice, job.experiment.epsilon))
}

/// Saves and prints a measurement that no run can use.
fn publish(args: &Args, json: &Value, text: String, output: Output) -> Result<Exit, Failure> {
    if let Some(path) = &args.out {
        save(path, &format!("{json:#}\n"))?;
    }
    output.result(json, || text)?;
    Ok(Exit::Success)
}

fn calibrate_rounds(args: &Args, job: &Job, seed: u64, output: Output) -> Result<Exit, Failure> {
    let nodes = job.experiment.values.len();
    let network = &job.experiment.network;
    let beeps = args.rounds.unwrap_or(USUAL_ROUNDS_WITHOUT_SAMPLES);
    progress::begin("sending test beeps", Extent::Total(2 * nodes as u64 * beeps, "rounds"));
    let channel = NetworkChannel { channel: &job.experiment.channel, network };
    let (p, false_beep, bursts) = channel.measure(nodes, beeps, seed, &mut progress::reach);
    progress::begin("predicting", Extent::Unknown);
    let advice = advise(job, None);
    let json = serde_json::json!({
        "format": 1,
        "seed": seed,
        "p": p,
        "false_beep": false_beep,
        "bursts": bursts,
        "hops": network.assumed.hops,
        "advice": advice,
    });
    let mut text = format!(
        "round-level model, seed {seed}\n  miss rate p  {p}\n  false beeps  {false_beep}\n  bursts       {bursts}\n"
    );
    if let Some(network) = network.describe() {
        text += &format!("  network      {network}\n");
    }
    let exit =
        publish(args, &json, format!("{text}\n{}", advice_text(advice.as_ref(), job)), output);
    if let Some(warning) = advice.and_then(|advice| advice.warning) {
        warn(warning);
    }
    exit
}

fn calibrate_radios(args: &Args, job: &Job, seed: u64, output: Output) -> Result<Exit, Failure> {
    let mut options = job.calibration_options(args.rounds);
    options.faults = job.experiment.channel.faults.clone();
    let is_real = job.medium == Medium::Radios;
    if !is_real {
        signals::limit_wind_down();
    }
    let calibration = measure(job, seed, &options)?;
    if let Some(path) = &args.out {
        save(path, &calibration.to_json())?;
    }
    signals::limit_wind_down();

    let advice = advise(job, Some(&calibration));
    let mut json: Value = serde_json::from_str(&calibration.to_json()).map_err(Failure::fault)?;
    json["advice"] = serde_json::json!(advice);
    output.result(&json, || {
        format!(
            "{}: {}, seed {seed}\n{}{}\n{}{}",
            beeplab_input::printable(&job.bench.name),
            job.medium.describe(),
            text::sharing_text(&job.bench.describe_sharing()),
            text::calibration_text(&calibration),
            text::detours_text(&calibration, advice.as_ref(), &job.experiment),
            advice_text(advice.as_ref(), job)
        )
    })?;
    for finding in &calibration.findings {
        if Advice::warns_of(advice.as_ref(), &job.experiment, finding) {
            warn(&finding.message);
        }
    }
    if let Some(warning) = advice.and_then(|advice| advice.warning) {
        warn(warning);
    }
    let is_blocked = is_real && calibration.blockers(job.needs_every_link()).is_some();
    Ok(if is_blocked { Exit::Fault } else { Exit::Success })
}

pub(crate) fn run(args: &Args, output: Output, extensions: &Extensions) -> Result<Exit, Failure> {
    args.out.as_deref().map_or(Ok(()), check_place)?;
    let seed = args.bench.seed();
    if let Some(path) = &args.recording {
        // It shows its own progress.
        progress::end();
        let survey = survey::measure(path, &args.bench, &args.point, args.band, args.rounds, seed)?;
        return publish(args, &serde_json::json!(survey), survey.to_string(), output);
    }
    let job = Inputs::load(&args.bench, extensions)?.job(&args.point)?.for_trial(seed)?;
    job.check_consent(args.bench.transmit)?;
    job.remark_on_settings();
    match job.medium {
        Medium::Rounds => calibrate_rounds(args, &job, seed, output),
        _ => calibrate_radios(args, &job, seed, output),
    }
}
