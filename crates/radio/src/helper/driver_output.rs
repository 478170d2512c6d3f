//! What a helper's driver prints: logged as it comes, and kept for the message if it fails.

use beeplab_input::printable;
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, PipeReader, Read};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const KEPT_LINES: usize = 12;
const MAX_LINE_BYTES: u64 = 2000;

pub(super) struct DriverOutput {
    kept: Arc<Mutex<VecDeque<String>>>,
    /// It disconnects when the helper's output has ended.
    ended: Receiver<()>,
}

/// UHD colours its lines.
fn without_colours(line: &str) -> String {
    let mut pieces = line.split("\u{1b}[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        plain += piece.split_once('m').map_or(piece, |(_colour, text)| text);
    }
    plain
}

/// Logs a line, and returns its text unless it is only routine information.
fn forward(line: &str) -> Option<String> {
    // The helper's logger puts the level first. Anything else was printed by the driver itself.
    let (first_word, rest) = line.split_once(' ').unwrap_or((line, ""));
    let (level, text, is_routine) = match first_word {
        "ERROR" => (log::Level::Error, rest, false),
        "WARN" => (log::Level::Warn, rest, false),
        "INFO" => (log::Level::Info, rest, true),
        _ => (log::Level::Info, line, line.starts_with("[INFO")),
    };
    let text = printable(text.trim());
    if text.is_empty() {
        return None;
    }
    log::log!(level, "{text}");
    (!is_routine).then_some(text)
}

fn follow(output: PipeReader, kept: &Mutex<VecDeque<String>>) {
    let mut output = BufReader::new(output);
    let mut line = Vec::new();
    while let Ok(1..) = output.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line) {
        let text = forward(without_colours(&String::from_utf8_lossy(&line)).trim());
        line.clear();
        let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = text.filter(|text| !kept.contains(text)) {
            kept.push_back(text);
        }
        if kept.len() > KEPT_LINES {
            kept.pop_front();
        }
    }
}

impl DriverOutput {
    pub(super) fn follow(output: PipeReader) -> Self {
        let kept = Arc::new(Mutex::new(VecDeque::new()));
        let (is_open, ended) = channel();
        let shared = kept.clone();
        std::thread::spawn(move || {
            follow(output, &shared);
            drop(is_open);
        });
        Self { kept, ended }
    }

    pub(super) fn forget(&self) {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// The last lines worth showing. It waits for the output to end, but no longer than `patience`.
    pub(super) fn last_lines(&self, patience: Duration) -> Vec<String> {
        // Nothing is ever sent, so either way this is an error.
        let _ = self.ended.recv_timeout(patience);
        self.kept.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn complaints_are_kept_once_without_colours_and_routine_lines_are_not() {
        let (output, mut driver) = std::io::pipe().unwrap();
        let printed = "INFO opening\n\x1b[0;32m[INFO] [UHD] \x1b[0;39mlinux\n\
                       \x1b[1;33m[WARNING] \x1b[0;39mno image\n\nERROR gone\nERROR gone\nlast words";
        driver.write_all(printed.as_bytes()).unwrap();
        drop(driver);
        let lines = DriverOutput::follow(output).last_lines(Duration::from_secs(60));
        assert_eq!(lines, ["[WARNING] no image", "gone", "last words"]);
    }
}
