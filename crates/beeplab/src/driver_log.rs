//! Keeping what drivers and protocol programs say out of the JSON and off the TUI, and passing it on as events.

use crate::output::{is_command_line, note};
use crate::streams::{STDERR, STDOUT};
use beeplab_events::internal::{LogLevel, LogLine};
use beeplab_input::internal::{MESSAGE_CHARACTERS, bounded_message};
use beeplab_plan::internal::Bench;
use crossbeam_channel::{Receiver, Sender, bounded};
use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, Once};

/// Drivers log from radio threads, so lines beyond this backlog are dropped, never waited for.
static LINES: LazyLock<(Sender<LogLine>, Receiver<LogLine>)> = LazyLock::new(|| bounded(1000));
const MAX_PRINTED: usize = 100;
static IS_VERBOSE: AtomicBool = AtomicBool::new(false);

struct Queue;

impl log::Log for Queue {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let text = bounded_message(record.args().to_string().trim());
        let level = match record.level() {
            _ if record.target() == beeplab_program::LOG_TARGET => LogLevel::Program,
            log::Level::Error => LogLevel::Error,
            log::Level::Warn => LogLevel::Warn,
            _ => LogLevel::Info,
        };
        drop(LINES.0.try_send(LogLine { level, text }));
    }

    fn flush(&self) {}
}

pub(crate) fn install(is_verbose: bool) {
    IS_VERBOSE.store(is_verbose, Ordering::Relaxed);
    if log::set_logger(&Queue).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
}

/// Logs a line that an agent has logged on its own machine.
pub(crate) fn log_again(LogLine { level, text }: LogLine) {
    match level {
        LogLevel::Error => log::error!("{text}"),
        LogLevel::Warn => log::warn!("{text}"),
        LogLevel::Info => log::info!("{text}"),
        LogLevel::Program => log::info!(target: beeplab_program::LOG_TARGET, "{text}"),
    }
}

/// A line without an end is logged in pieces.
fn log_printed_lines(printed: impl Read) {
    let mut printed = BufReader::new(printed);
    let mut line = Vec::new();
    while let Ok(1..) =
        printed.by_ref().take(MESSAGE_CHARACTERS as u64).read_until(b'\n', &mut line)
    {
        log::info!("{}", String::from_utf8_lossy(&line));
        line.clear();
    }
}

/// Some drivers print by themselves. From now on that is logged too.
pub(crate) fn capture_printing() {
    static CAPTURE: Once = Once::new();
    if !is_command_line() {
        return;
    }
    CAPTURE.call_once(|| {
        LazyLock::force(&STDOUT);
        LazyLock::force(&STDERR);
        let Ok((reader, writer)) = io::pipe() else { return };
        // If the streams cannot be diverted, drivers print as they always would.
        let _ =
            rustix::stdio::dup2_stdout(&writer).and_then(|()| rustix::stdio::dup2_stderr(&writer));
        std::thread::spawn(move || log_printed_lines(reader));
        // The usual hook would print into that pipe.
        std::panic::set_hook(Box::new(|panic| note(format!("internal error: {panic}"))));
    });
}

/// The lines logged since the last call.
pub(crate) fn pending() -> impl Iterator<Item = LogLine> {
    LINES.1.try_iter()
}

/// Whether a complaint is made for the first time.
fn is_new(text: &str) -> bool {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    PRINTED
        .lock()
        .is_ok_and(|mut printed| printed.len() < MAX_PRINTED && printed.insert(text.into()))
}

/// Prints a driver's line if all are asked for, or else if it is a new warning or error.
pub(crate) fn print(LogLine { level, text }: &LogLine) {
    let is_verbose = IS_VERBOSE.load(Ordering::Relaxed);
    match level {
        LogLevel::Program if is_verbose => note(text),
        LogLevel::Info if is_verbose => note(format!("driver: {text}")),
        LogLevel::Warn | LogLevel::Error if is_verbose || is_new(text) => {
            note(format!("driver: {text}"))
        }
        _ => {}
    }
}

pub(crate) fn print_pending() {
    for line in pending() {
        print(&line);
    }
}

/// For where the drivers' complaints are shown in another way.
pub(crate) fn print_pending_if_verbose() {
    for line in pending() {
        if IS_VERBOSE.load(Ordering::Relaxed) {
            print(&line);
        }
    }
}

/// A helper's failure comes with its driver's words. Those of a driver in this process are only
/// here, and some have no level that marks them as a complaint.
pub(crate) fn print_pending_after_failure(bench: &Bench) {
    if bench.stations.iter().any(|station| station.receiver().isolate == Some(false)) {
        IS_VERBOSE.store(true, Ordering::Relaxed);
    }
    print_pending();
}
