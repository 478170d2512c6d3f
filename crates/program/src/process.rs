//! One running program: a line to it, a line back, and all that can go wrong with that.

use crate::error_log::ErrorLog;
use crate::launch::why_it_cannot_start;
use crate::lines::{ANSWERS, is_blank, is_meant_as_answer, line_length, read_answer};
use crate::patience::{Awaited, Patience};
use crate::process_group::ProcessGroup;
use beeplab_input::printable;
use beeplab_protocol::Action;
use beeplab_protocol::internal::{News, ProtocolError};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How often a wait looks for an interrupt.
const POLL: Duration = Duration::from_millis(50);
/// For a program that has closed its output to exit, and for its last words to arrive.
const LAST_WORDS: Duration = Duration::from_millis(300);
const MAX_LINE_BYTES: usize = 1 << 16;
/// A program that prints so many lines and no answer is not one that beeplab can talk to.
const MAX_REMARKS: usize = 10_000;
/// `env` and shells exit with these when they cannot start what a script names.
const CANNOT_START_CODES: [i32; 2] = [126, 127];
const SHOWN_CHARACTERS: usize = 200;

/// Why no answer came.
pub(crate) enum Breakdown {
    Interrupted,
    Cause(String),
}

/// Dropping it kills the program.
pub(crate) struct Process {
    child: Child,
    input: Option<ChildStdin>,
    output: ChildStdout,
    /// What it has written that is not yet taken.
    unread: Vec<u8>,
    errors: ErrorLog,
    /// The first word of its command.
    program: String,
    patience: Arc<Patience>,
    /// Before its first answer and after an output, it may print remarks, such as a greeting.
    is_between_runs: bool,
    /// The remarks since it was last asked, and the latest of them.
    remarks: usize,
    last_remark: Option<Vec<u8>>,
    /// The round that it is asked about, for its lines in the log.
    pub(crate) round: Option<u64>,
    pub(crate) owes_answer: bool,
    pub(crate) has_answered: bool,
    pub(crate) name: String,
}

fn quoted(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let text = text.trim_end_matches('\n');
    let shown: String = text.chars().take(SHOWN_CHARACTERS).collect();
    format!("`{}{}`", printable(&shown), if shown.len() < text.len() { "…" } else { "" })
}

fn not_an_answer(line: &[u8]) -> String {
    format!(
        "the program wrote {}, which is not an answer such as {ANSWERS}; print other things on \
         standard error",
        quoted(line)
    )
}

fn wait_until(deadline: Instant, mut has_happened: impl FnMut() -> bool) {
    while !has_happened() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
}

impl Process {
    pub(crate) fn spawn(
        words: &[String],
        group: &ProcessGroup,
        name: &str,
        patience: Arc<Patience>,
    ) -> io::Result<Self> {
        let mut child = Command::new(&words[0])
            .args(&words[1..])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(group.id())
            .spawn()?;
        let (Some(input), Some(output), Some(errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        // A program that never reads must not block the bench.
        rustix::io::ioctl_fionbio(&input, true)?;
        Ok(Self {
            child,
            input: Some(input),
            output,
            unread: Vec::new(),
            errors: ErrorLog::new(errors)?,
            program: words[0].clone(),
            patience,
            is_between_runs: true,
            remarks: 0,
            last_remark: None,
            round: None,
            owes_answer: false,
            has_answered: false,
            name: name.into(),
        })
    }

    /// Sends a line, and does not wait for the answer.
    pub(crate) fn ask(&mut self, line: &str) -> Result<(), Breakdown> {
        self.owes_answer = true;
        self.remarks = 0;
        self.last_remark = None;
        match self.input.as_mut().map(|input| input.write_all(line.as_bytes())) {
            Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => {
                Err(Breakdown::Cause("the program does not read its input".into()))
            }
            // A program that has gone shows as such when its answer is due.
            _ => Ok(()),
        }
    }

    fn speaker(&self) -> String {
        match self.round {
            Some(round) => format!("{}, round {round}", self.name),
            None => self.name.clone(),
        }
    }

    fn read_errors(&mut self) {
        self.errors.read(&self.speaker());
    }

    /// Reads its standard error to the end, if that comes in time.
    fn read_errors_until(&mut self, deadline: Instant) {
        wait_until(deadline, || {
            self.read_errors();
            self.errors.pipe.is_none()
        });
    }

    /// Reads what comes within `patience`. False once its output has ended.
    fn read_more(&mut self, patience: Duration) -> bool {
        let timeout = Timespec::try_from(patience).unwrap_or_default();
        // The output comes first, so that whatever was printed before an answer shows with it.
        let errors = self.errors.pipe.as_ref().map_or(self.output.as_fd(), AsFd::as_fd);
        let mut pipes =
            [PollFd::new(&self.output, PollFlags::IN), PollFd::new(&errors, PollFlags::IN)];
        if !matches!(poll(&mut pipes, Some(&timeout)), Ok(1..)) {
            return true;
        }
        let [has_output, has_errors] = pipes.map(|pipe| !pipe.revents().is_empty());
        if has_errors {
            self.read_errors();
        }
        if !has_output {
            return true;
        }
        let mut bytes = [0; 1024];
        let count = self.output.read(&mut bytes).unwrap_or(0);
        self.unread.extend(&bytes[..count]);
        count > 0
    }

    fn describe_end(&mut self) -> Breakdown {
        wait_until(Instant::now() + LAST_WORDS, || !matches!(self.child.try_wait(), Ok(None)));
        let mut cause = match self.child.try_wait() {
            Ok(Some(status)) if status.success() => {
                "the program exited without an answer; it must answer every line until its input ends".into()
            }
            Ok(Some(status)) => self.describe_crash(status),
            _ => "the program closed its output".into(),
        };
        if !self.unread.is_empty() {
            cause += &format!(", after {}", quoted(&self.unread));
        } else if let Some(remark) = &self.last_remark {
            cause += &format!("; {}", not_an_answer(remark));
        }
        Breakdown::Cause(cause)
    }

    fn describe_crash(&self, status: ExitStatus) -> String {
        let could_not_start = status.code().is_some_and(|code| CANNOT_START_CODES.contains(&code));
        if could_not_start
            && !self.has_answered
            && let Some(cause) = why_it_cannot_start(&self.program)
        {
            return format!("cannot start `{}`: {cause}", self.program);
        }
        format!("the program crashed ({status})")
    }

    fn describe_silence(&self, awaited: Awaited) -> Breakdown {
        let seconds = self.patience.limit(awaited).as_secs_f64();
        let mut cause = if awaited == Awaited::Start {
            format!("the program did not read its first line within {seconds} s")
        } else if !self.unread.is_empty() {
            let unfinished = quoted(&self.unread);
            format!("the program wrote {unfinished}, and no end of line within {seconds} s")
        } else if let Some(remark) = &self.last_remark {
            format!("{}. No answer followed within {seconds} s", not_an_answer(remark))
        } else {
            format!(
                "the program gave no answer within {seconds} s; if it has printed one, it must flush its output"
            )
        };
        if awaited != Awaited::Answer {
            cause += ". If it is slow to start, give it longer with --start-timeout";
        }
        Breakdown::Cause(cause)
    }

    fn awaited(&self) -> Awaited {
        if self.has_answered {
            return Awaited::Answer;
        }
        match self.input.as_ref().map(rustix::io::ioctl_fionread) {
            Some(Ok(1..)) => Awaited::Start,
            _ => Awaited::FirstAnswer,
        }
    }

    /// Passes over blank lines, and between runs over remarks too, which go to the log.
    fn skip_remarks(&mut self) {
        while let Some(length) = line_length(&self.unread) {
            let line = &self.unread[..length];
            if !is_blank(line) {
                if !self.is_between_runs || is_meant_as_answer(line) {
                    return;
                }
                ErrorLog::log_remark(line, &self.speaker());
                self.last_remark = Some(line.into());
            }
            self.remarks += 1;
            self.unread.drain(..length);
        }
    }

    /// Waits until a whole line is there, and returns its length.
    fn await_line(&mut self, interrupt: &AtomicBool) -> Result<usize, Breakdown> {
        let mut awaited = self.awaited();
        let mut began = Instant::now();
        loop {
            let is_open = self.read_more(POLL);
            self.skip_remarks();
            if self.awaited() != awaited {
                awaited = self.awaited();
                began = Instant::now();
            }
            if let Some(length) = line_length(&self.unread) {
                return Ok(length);
            } else if !is_open {
                return Err(self.describe_end());
            } else if self.unread.len() > MAX_LINE_BYTES {
                let start = quoted(&self.unread);
                return Err(Breakdown::Cause(format!(
                    "the program's line has no end within {MAX_LINE_BYTES} bytes: {start}"
                )));
            } else if self.remarks > MAX_REMARKS {
                let remark = self.last_remark.as_deref().unwrap_or_default();
                return Err(Breakdown::Cause(not_an_answer(remark)));
            } else if interrupt.load(Ordering::Relaxed) {
                return Err(Breakdown::Interrupted);
            } else if began.elapsed() > self.patience.limit(awaited) {
                return Err(self.describe_silence(awaited));
            }
            self.patience.tell_if_slow(awaited, began.elapsed());
        }
    }

    pub(crate) fn answer(&mut self, interrupt: &AtomicBool) -> Result<(Action, News), Breakdown> {
        let length = self.await_line(interrupt)?;
        let line = &self.unread[..length - 1];
        let mut news = News::default();
        let Some(action) = read_answer(line, &mut news) else {
            return Err(Breakdown::Cause(not_an_answer(line)));
        };
        self.unread.drain(..length);
        self.owes_answer = false;
        self.has_answered = true;
        self.is_between_runs = matches!(action, Action::Output(_));
        // A line too many would be taken for the next answer, and shift all that follow.
        self.refuse_surplus()?;
        Ok((action, news))
    }

    fn refuse_surplus(&mut self) -> Result<(), Breakdown> {
        self.skip_remarks();
        let may_be_remark = self.is_between_runs && !is_meant_as_answer(&self.unread);
        if is_blank(&self.unread) || may_be_remark {
            return Ok(());
        }
        let first_line = self.unread.split(|&byte| byte == b'\n').next().unwrap_or_default();
        Err(Breakdown::Cause(format!(
            "the program wrote {} when nothing was asked; it must give one line for each that it \
             reads, and print other things on standard error",
            quoted(first_line)
        )))
    }

    /// Takes what is left of the last run, so that a new one can begin.
    pub(crate) fn clear(&mut self, interrupt: &AtomicBool) -> Result<(), Breakdown> {
        if self.owes_answer {
            self.answer(interrupt)?;
        } else if self.has_answered {
            self.read_more(Duration::ZERO);
        }
        self.refuse_surplus()
    }

    pub(crate) fn end_input(&mut self) {
        self.input = None;
    }

    /// Lets it exit until `deadline`, and refuses any more answers than it owed.
    pub(crate) fn check_ending(&mut self, deadline: Instant) -> Result<(), Breakdown> {
        while self.unread.len() <= MAX_LINE_BYTES
            && self.read_more(deadline.saturating_duration_since(Instant::now()))
            && Instant::now() < deadline
        {}
        self.read_errors_until(deadline);
        // Its last words may lack the end of a line.
        self.unread.push(b'\n');
        self.is_between_runs = true;
        self.skip_remarks();
        if self.owes_answer {
            self.unread.drain(..line_length(&self.unread).unwrap_or(self.unread.len()));
        }
        self.refuse_surplus()
    }

    /// Ends the program, and says what went wrong `when`, with the end of its standard error.
    pub(crate) fn fail(mut self, when: &str, breakdown: Breakdown) -> ProtocolError {
        let Breakdown::Cause(cause) = breakdown else { return ProtocolError::Interrupted };
        let _ = self.child.kill();
        self.read_errors_until(Instant::now() + LAST_WORDS);
        ProtocolError::Failed(format!(
            "{}, {when}: {cause}{}",
            self.name,
            self.errors.describe_end()
        ))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have exited already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
