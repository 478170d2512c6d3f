//! Results go to standard output, as text or JSON; everything else goes to standard error.

use crate::failure::{Exit, Failure};
use crate::progress;
use crate::streams::{STDERR, STDOUT};
use beeplab_input::printable;
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use unicode_width::UnicodeWidthStr;

/// Under `--json` standard output holds one object, so an error cannot follow a result there.
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

static IS_COMMAND_LINE: AtomicBool = AtomicBool::new(false);

/// Present while the TUI has the screen.
static HELD_NOTES: Mutex<Option<String>> = Mutex::new(None);

/// Until this is called the standard streams are those of a library's user, and are left alone.
pub(crate) fn take_standard_streams() {
    IS_COMMAND_LINE.store(true, Ordering::Relaxed);
}

pub(crate) fn is_command_line() -> bool {
    IS_COMMAND_LINE.load(Ordering::Relaxed)
}

#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub(crate) json: bool,
    pub(crate) is_verbose: bool,
}

impl Output {
    /// A person is at a terminal that can hold the TUI.
    pub(crate) fn is_interactive(self) -> bool {
        let is_capable = std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        !self.json && is_capable && STDOUT.is_terminal() && io::stdin().is_terminal()
    }

    /// Prints `value` under `--json`, and otherwise what `text` returns.
    pub(crate) fn result(
        self,
        value: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        progress::end();
        if HAS_PRINTED.swap(true, Ordering::Relaxed) && self.json {
            return Ok(());
        }
        let mut stdout = BufWriter::new(&*STDOUT);
        let written = if self.json {
            serde_json::to_writer(&mut stdout, value).map_err(io::Error::from)
        } else {
            stdout.write_all(printable_lines(text().trim_end()).as_bytes())
        };
        match written.and_then(|()| writeln!(stdout)).and_then(|()| stdout.flush()) {
            // A reader such as `head` may leave early.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::fault(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// A text that leads with its result. If that would scroll off the terminal, it also ends with it.
    pub(crate) fn keeping_headline_in_view(self, text: String) -> String {
        let Ok(screen) = rustix::termios::tcgetwinsize(&*STDOUT) else { return text };
        let mut rows = 0;
        for line in text.lines() {
            rows += line.width().div_ceil(usize::from(screen.ws_col.max(1))).max(1);
        }
        // The prompt takes a row too.
        if rows < usize::from(screen.ws_row) || screen.ws_row == 0 {
            return text;
        }
        format!("{}\n\n{}", text.trim_end(), text.lines().next().unwrap_or_default())
    }

    pub(crate) fn print_error(self, failure: &Failure) {
        let error =
            serde_json::json!({ "error": failure.message, "exit_code": failure.exit as u8 });
        // The first failure is the one to report.
        let _ = self.result(&error, String::new);
    }

    /// Reports a failure and returns its exit code.
    pub(crate) fn fail(self, failure: &Failure) -> Exit {
        progress::end();
        release_notes();
        note(format!("error: {}", failure.message));
        if self.json {
            self.print_error(failure);
        }
        failure.exit
    }
}

/// Prints a line of progress on standard error.
pub(crate) fn note(message: impl Display) {
    if !is_command_line() {
        return log::info!("{message}");
    }
    let line = printable_lines(&message.to_string()) + "\n";
    match HELD_NOTES.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
        Some(held) => held.push_str(&line),
        None => print_notes(&line),
    }
}

fn print_notes(lines: &str) {
    // With standard error closed there is nowhere left to complain.
    progress::above(|| drop((&*STDERR).write_all(lines.as_bytes())));
}

/// Keeps notes off the screen until [`release_notes`].
pub(crate) fn hold_notes() {
    HELD_NOTES.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_default();
}

/// Prints the notes that were held back.
pub(crate) fn release_notes() {
    if let Some(held) = HELD_NOTES.lock().unwrap_or_else(PoisonError::into_inner).take() {
        print_notes(&held);
    }
}

pub(crate) fn warn(message: impl Display) {
    if !is_command_line() {
        return log::warn!("{message}");
    }
    note(format!("warning: {message}"));
}

fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}
