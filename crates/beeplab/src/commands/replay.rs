//! `beeplab replay`.

use crate::extensions::Extensions;
use crate::failure::{Exit, Failure};
use crate::job::protocol_of_command;
use crate::output::{Output, note, warn};
use crate::streams::STDOUT;
use crate::{progress, signals, text, typed};
use beeplab_events::internal::Event;
use beeplab_input::{Table, printable};
use beeplab_model::internal::ProtocolInternals;
use beeplab_plan::internal::BenchError;
use beeplab_record::internal::{Record, Replay};
use beeplab_record::{Redetected, Retuning};
use beeplab_tui::internal::Feed;
use beeplab_tui::{Leaving, Source};
use crossbeam_channel::bounded;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder written by `beeplab run`
    #[arg(value_name = "DIR")]
    record: PathBuf,
    /// Run the detector again on the recorded samples, with this threshold over the noise floor
    #[arg(long, value_name = "DB", value_parser = typed::decibels, allow_hyphen_values = true)]
    threshold: Option<f64>,
    /// The same, with the threshold for this false-beep rate
    #[arg(long, value_name = "Q", value_parser = typed::budget, conflicts_with = "threshold")]
    false_beep: Option<f64>,
    /// Check the recorded choices against this program. A record alone never starts one
    #[arg(long, value_name = "CMD")]
    protocol_command: Option<String>,
    /// How long that program may take to start [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = typed::duration, requires = "protocol_command")]
    start_timeout: Option<Duration>,
    /// Print plain text, even on a terminal
    #[arg(long)]
    no_tui: bool,
}

/// `error` marks a record as incomplete, also one that lacks its last line.
fn watch(record: &Record, error: Option<String>) -> Result<(), Failure> {
    let (event_sender, events) = bounded(64);
    let (reruns, rerun_requests) = bounded(1);
    progress::end();
    signals::limit_wind_down();
    let leaving = std::thread::scope(|scope| {
        scope.spawn(move || {
            let pass = |event| event_sender.send(event).map_err(|_| BenchError::Interrupted);
            let end = || pass(Event::End { error: error.clone() });
            while record.play(pass).and_then(|()| end()).is_ok() && rerun_requests.recv().is_ok() {}
        });
        beeplab_tui::internal::watch(
            &STDOUT,
            Source::Record,
            &Feed { events, reruns },
            &signals::defer(),
        )
    });
    match leaving.map_err(|error| Failure::fault(format!("the terminal failed: {error}")))?.0 {
        Leaving::Quit => Ok(()),
        Leaving::Interrupted => Err(BenchError::Interrupted.into()),
    }
}

fn redetect(record: &Record, retuning: Retuning) -> Result<Vec<Redetected>, Failure> {
    let on_progress = &mut progress::of_reading("detecting");
    let (radios, lost_windows) = record.redetect(retuning, on_progress)?;
    if lost_windows > 0 {
        warn(format!(
            "the IQ files are cut short: {lost_windows} windows are left out of the counts"
        ));
    }
    Ok(radios)
}

fn redetection_table(radios: &[Redetected]) -> Table {
    let row = |radio: &Redetected| {
        let [misses, false_beeps] =
            [radio.misses, radio.false_beeps].map(|[then, now]| format!("{then} → {now}"));
        vec![
            radio.name.clone(),
            radio.windows.to_string(),
            misses,
            false_beeps,
            radio.changed.len().to_string(),
        ]
    };
    Table {
        headings: &["radio", "windows", "misses", "false beeps", "rounds changed"],
        rows: radios.iter().map(row).collect(),
    }
}

/// Replays the record, with the outside protocols that the user has brought.
fn replay(record: &Record, args: &Args, extensions: &Extensions) -> Result<Replay, Failure> {
    let on_progress = &mut progress::of_reading("replaying");
    let Some(command) = &args.protocol_command else {
        return Ok(record.replay(&extensions.protocols, on_progress)?);
    };
    let program = protocol_of_command(command, args.start_timeout).map_err(BenchError::from)?;
    let replay = record.replay(std::slice::from_ref(&program), on_progress)?;
    program.sizer().finish().map_err(BenchError::from)?;
    if let Some(run) = &replay.snapshot.run
        && !run.plan.protocol.is_program()
    {
        return Err(Failure::input(format!(
            "the record is of the protocol `{}`, and not of a program; leave out --protocol-command",
            printable(run.plan.protocol.name())
        )));
    }
    Ok(replay)
}

/// What was checked, for a replay that found no difference.
fn what_was_checked(replay: &Replay, args: &Args, extensions: &Extensions) -> String {
    let run = replay.snapshot.run.as_ref();
    let Some(outside) = run.map(|run| &run.plan.protocol).filter(|protocol| protocol.is_outside())
    else {
        return "the state machines agree with the record".into();
    };
    let unchecked = "the verdict follows from the rounds, but the nodes' choices were not checked";
    if outside.is_program() && args.protocol_command.is_some() {
        "the program agrees with the record".into()
    } else if outside.is_program() {
        format!("{unchecked}; give --protocol-command to check them against a program")
    } else if extensions.protocols.iter().any(|own| own.name() == outside.name()) {
        "the state machines agree with the record".into()
    } else {
        format!("{unchecked}: this build lacks the protocol `{}`", printable(outside.name()))
    }
}

pub(crate) fn run(args: &Args, output: Output, extensions: &Extensions) -> Result<Exit, Failure> {
    let record = Record::open(&args.record)?;
    let replay = replay(&record, args, extensions)?;
    let retuning = args.threshold.map(Retuning::Level).or(args.false_beep.map(Retuning::FalseBeep));
    let redetected = retuning.map(|retuning| redetect(&record, retuning)).transpose()?;
    if output.is_interactive() && !args.no_tui && redetected.is_none() {
        watch(&record, replay.snapshot.error.clone())?;
    }
    let mut json = replay.to_json();
    if let Some(redetected) = &redetected {
        json["redetected"] = serde_json::json!(redetected);
    }
    output.result(&json, || {
        let again = redetected.as_ref().map_or(String::new(), |radios| {
            format!("\nAs recorded, and at the new threshold:\n{}", redetection_table(radios))
        });
        output.keeping_headline_in_view(
            text::snapshot_text(&replay.snapshot, output.is_verbose) + &again,
        )
    })?;
    for warning in &replay.snapshot.warnings {
        warn(warning);
    }
    if let Some(error) = &replay.snapshot.error {
        warn(format!("the record is incomplete: {error}"));
    }
    if replay.gap_rounds > 0 {
        warn(format!(
            "the recorder or the network fell behind, and left out the samples of {} rounds",
            replay.gap_rounds
        ));
    }
    if !replay.differences.is_empty() {
        note(format!(
            "error: the state machines differ from the record:\n  {}",
            replay.differences.join("\n  ")
        ));
        return Ok(Exit::BadInput);
    }
    note(format!("replayed: {}", what_was_checked(&replay, args, extensions)));
    Ok(if replay.snapshot.series.failures == 0 { Exit::Success } else { Exit::Violated })
}
