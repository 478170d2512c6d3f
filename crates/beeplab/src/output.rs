//! Results go to standard output, as text or JSON; everything else goes to standard error.

use crate::failure::Failure;
use beeplab_input::printable;
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};

#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub(crate) json: bool,
}

impl Output {
    /// Prints `value` under `--json`, and otherwise what `text` returns.
    pub(crate) fn result(
        self,
        value: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let mut stdout = BufWriter::new(io::stdout().lock());
        let written = if self.json {
            serde_json::to_writer(&mut stdout, value).map_err(io::Error::from)
        } else {
            stdout.write_all(printable_lines(&text()).as_bytes())
        };
        match written.and_then(|()| writeln!(stdout)).and_then(|()| stdout.flush()) {
            // A reader such as `head` may leave early.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::fault(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Reports a failure and returns its exit code.
    pub(crate) fn fail(self, failure: &Failure) -> u8 {
        note(format!("error: {}", failure.message));
        let exit_code = failure.exit as u8;
        if self.json {
            let error = serde_json::json!({ "error": failure.message, "exit_code": exit_code });
            // The first failure is the one to report.
            let _ = self.result(&error, String::new);
        }
        exit_code
    }
}

/// Prints a line of progress on standard error.
pub(crate) fn note(message: impl Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{}", printable_lines(&message.to_string()));
}

pub(crate) fn warn(message: impl Display) {
    note(format!("warning: {message}"));
}

fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}
