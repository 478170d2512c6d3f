//! A program's standard error, which goes to the log a line at a time.

use beeplab_input::printable;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::process::ChildStderr;

/// The target of the log lines that hold a program's standard error.
pub const LOG_TARGET: &str = "program";

const MAX_LINE_BYTES: usize = 4096;
/// They empty a pipe of the usual size, and a program that never stops printing gets no more.
const READS_AT_A_TIME: usize = 17;
const KEPT_LINES: usize = 10;
const KEPT_CHARACTERS: usize = 200;

/// The reader of one program's standard error. It has no thread of its own, since a line keeps its
/// round and its order only if it is read before the answer that follows it.
pub(crate) struct ErrorLog {
    /// Gone once it has ended.
    pub(crate) pipe: Option<ChildStderr>,
    unfinished_line: Vec<u8>,
    last_lines: VecDeque<String>,
}

impl ErrorLog {
    pub(crate) fn new(pipe: ChildStderr) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&pipe, true)?;
        Ok(Self { pipe: Some(pipe), unfinished_line: Vec::new(), last_lines: VecDeque::new() })
    }

    /// Logs what has come, as said by `speaker`. It never waits.
    pub(crate) fn read(&mut self, speaker: &str) {
        let mut bytes = [0; MAX_LINE_BYTES];
        for _ in 0..READS_AT_A_TIME {
            let Some(pipe) = &mut self.pipe else { return };
            match pipe.read(&mut bytes) {
                Ok(count @ 1..) => self.take(&bytes[..count], speaker),
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
                {
                    return;
                }
                _ => {
                    self.pipe = None;
                    if !self.unfinished_line.is_empty() {
                        self.end_line(speaker);
                    }
                }
            }
        }
    }

    fn take(&mut self, bytes: &[u8], speaker: &str) {
        for &byte in bytes {
            self.unfinished_line.push(byte);
            if byte == b'\n' || self.unfinished_line.len() == MAX_LINE_BYTES {
                self.end_line(speaker);
            }
        }
    }

    fn end_line(&mut self, speaker: &str) {
        let text = String::from_utf8_lossy(&self.unfinished_line).trim_end().to_owned();
        self.unfinished_line.clear();
        log::info!(target: LOG_TARGET, "{speaker}: {text}");
        self.last_lines.push_back(text.chars().take(KEPT_CHARACTERS).collect());
        if self.last_lines.len() > KEPT_LINES {
            self.last_lines.pop_front();
        }
    }

    /// Logs a line of its standard output that is no answer. It is not among the last lines.
    pub(crate) fn log_remark(line: &[u8], speaker: &str) {
        let text = String::from_utf8_lossy(&line[..line.len().min(MAX_LINE_BYTES)]);
        log::info!(target: LOG_TARGET, "{speaker}: {}", text.trim_end());
    }

    /// Its last lines, to follow an error's message.
    pub(crate) fn describe_end(&self) -> String {
        let mut text = String::new();
        if !self.last_lines.is_empty() {
            text += "\nthe end of its standard error:";
        }
        for line in &self.last_lines {
            text += &format!("\n    {}", printable(line));
        }
        text
    }
}
