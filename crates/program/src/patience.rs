//! How long a program may take over an answer.

use crate::error_log::LOG_TARGET;
use std::sync::Once;
use std::time::Duration;

const FOR_AN_ANSWER: Duration = Duration::from_secs(5);
/// From when it has read its first line. A runtime may still be warming up.
const FOR_THE_FIRST_ANSWER: Duration = Duration::from_secs(8);
/// Until it reads its first line, a program is loading or being compiled.
const FOR_STARTING: Duration = Duration::from_secs(30);
const BEFORE_A_NOTICE: Duration = Duration::from_secs(3);

/// What a program is waited for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Awaited {
    /// It has not read its first line.
    Start,
    FirstAnswer,
    Answer,
}

/// How the processes of one program are waited for.
pub struct Patience {
    start_timeout: Option<Duration>,
    notify: fn(&str),
    notice: Once,
}

impl Default for Patience {
    fn default() -> Self {
        Self::new(None, |_| {})
    }
}

impl Patience {
    /// `start_timeout` replaces the usual limits on starting and on the first answer. `notify`
    /// tells the user, once, that a start is slow.
    pub fn new(start_timeout: Option<Duration>, notify: fn(&str)) -> Self {
        Self { start_timeout, notify, notice: Once::new() }
    }

    pub(crate) fn limit(&self, awaited: Awaited) -> Duration {
        match awaited {
            Awaited::Start => self.start_timeout.unwrap_or(FOR_STARTING),
            Awaited::FirstAnswer => self.start_timeout.unwrap_or(FOR_THE_FIRST_ANSWER),
            Awaited::Answer => FOR_AN_ANSWER,
        }
    }

    pub(crate) fn tell_if_slow(&self, awaited: Awaited, waited: Duration) {
        if awaited == Awaited::Answer || waited < BEFORE_A_NOTICE {
            return;
        }
        self.notice.call_once(|| {
            let seconds = self.limit(awaited).as_secs_f64();
            let text = format!("waiting up to {seconds} s for the program to start");
            // The TUI shows only the log.
            log::info!(target: LOG_TARGET, "{text}");
            (self.notify)(&text);
        });
    }
}
