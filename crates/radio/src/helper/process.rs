//! A helper process as its parent sees it. Every call has a deadline.

use super::driver_output::DriverOutput;
use super::wire::{Reply, Request, receive, send};
use crate::advice::Failure;
use crate::boundary::RadioError;
use crate::clock::{now_ns, sleep_until};
use num_complex::Complex32;
use signal_hook::consts::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV};
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

/// The subcommand with which this program starts itself as a helper.
pub const HELPER_COMMAND: &str = "radio-helper";

static INTERPRETER: OnceLock<(PathBuf, Vec<OsString>)> = OnceLock::new();

/// Starts helpers as this program, with these arguments before [`HELPER_COMMAND`]. It is for where
/// the running executable is an interpreter, and not beeplab.
pub fn start_helpers_with(interpreter: PathBuf, arguments: Vec<OsString>) {
    INTERPRETER.get_or_init(|| (interpreter, arguments));
}

fn this_program() -> io::Result<Command> {
    let Some((interpreter, arguments)) = INTERPRETER.get() else {
        return Ok(Command::new(std::env::current_exe()?));
    };
    let mut command = Command::new(interpreter);
    command.args(arguments);
    Ok(command)
}

pub(super) const SECOND_NS: i64 = 1_000_000_000;
/// Longer than the helper's own wait for samples, so that its diagnosis comes first.
pub(super) const ANSWER_NS: i64 = 2 * SECOND_NS;
const EXIT_NS: i64 = SECOND_NS / 2;
/// For the last lines that a driver printed to cross the pipe.
const OUTPUT_PATIENCE: Duration = Duration::from_millis(100);

const DIED: &str = "its helper process died";
const STALLED: &str = "its driver has stalled, so its helper process was cut off";

pub(super) fn out_of_turn() -> RadioError {
    RadioError::Fault("its helper process answered out of turn".into())
}

/// A running helper. Dropping it reaps the process.
pub(super) struct Process {
    child: Child,
    link: BufReader<UnixStream>,
    output: DriverOutput,
    /// The samples that came with the last reply.
    pub(super) samples: Vec<Complex32>,
    /// It died or was cut off, so it never closed its radio.
    pub(super) is_lost: bool,
}

fn describe_death(status: Option<ExitStatus>) -> String {
    let Some(status) = status else { return DIED.into() };
    match status.signal() {
        Some(SIGABRT) => format!("{DIED}: the driver aborted"),
        Some(SIGSEGV | SIGBUS | SIGILL | SIGFPE) => {
            format!("{DIED}: the driver crashed ({status})")
        }
        _ => format!("{DIED} ({status})"),
    }
}

impl Process {
    pub(super) fn spawn() -> Result<Self, RadioError> {
        Self::try_spawn()
            .map_err(|error| RadioError::Fault(format!("cannot start its helper process: {error}")))
    }

    fn try_spawn() -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let (output, output_end) = io::pipe()?;
        ours.set_write_timeout(Some(Duration::from_nanos(ANSWER_NS as u64)))?;
        let child = this_program()?
            .arg(HELPER_COMMAND)
            .stdin(OwnedFd::from(theirs))
            .stdout(output_end.try_clone()?)
            .stderr(output_end)
            .process_group(0)
            .spawn()?;
        Ok(Self {
            child,
            link: BufReader::new(ours),
            output: DriverOutput::follow(output),
            samples: Vec::new(),
            is_lost: false,
        })
    }

    fn exchange(
        &mut self,
        request: &Request,
        samples: &[Complex32],
        patience_ns: i64,
    ) -> io::Result<Reply> {
        send(self.link.get_ref(), request, samples)?;
        self.wait_for_reply(now_ns() + patience_ns)?;
        self.set_read_timeout(ANSWER_NS)?;
        receive(&mut self.link, &mut self.samples, request.samples_wanted())
    }

    fn set_read_timeout(&self, timeout_ns: i64) -> io::Result<()> {
        let timeout = Duration::from_nanos(timeout_ns.max(1000) as u64);
        self.link.get_ref().set_read_timeout(Some(timeout))
    }

    /// A signal, or a pause of this process, interrupts a read. That must not put off the deadline.
    fn wait_for_reply(&mut self, deadline_ns: i64) -> io::Result<()> {
        loop {
            self.set_read_timeout(deadline_ns - now_ns())?;
            match self.link.fill_buf() {
                Ok(_) => return Ok(()),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// A fault comes with what the driver printed.
    pub(super) fn call(
        &mut self,
        request: &Request,
        samples: &[Complex32],
        patience_ns: i64,
    ) -> Result<Reply, RadioError> {
        let failure = match self.exchange(request, samples, patience_ns) {
            Ok(Reply::Failed(Failure::Other(refusal @ RadioError::Settings(_)))) => {
                return Err(refusal);
            }
            Ok(Reply::Failed(failure)) => failure,
            Ok(reply) => return Ok(reply),
            Err(error) => RadioError::Fault(self.give_up(&error)).into(),
        };
        Err(failure.explain(&self.driver_lines()))
    }

    /// A call that searches for radios. A search claims each free radio for a moment, which would
    /// fail another's open, so they take turns.
    pub(super) fn call_in_turn(
        &mut self,
        request: &Request,
        patience_ns: i64,
    ) -> Result<Reply, RadioError> {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        self.call(request, &[], patience_ns)
    }

    /// Makes sure that the helper is gone, and says what became of it.
    fn give_up(&mut self, error: &io::Error) -> String {
        self.is_lost = true;
        if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) {
            self.kill();
            return STALLED.into();
        }
        if error.kind() == ErrorKind::InvalidData {
            self.kill();
            return format!("its driver's answer cannot be understood: {error}");
        }
        let status = self.wait_for_exit();
        self.kill();
        describe_death(status)
    }

    /// What was printed on the way to a success is no cause of a later failure.
    pub(super) fn forget_driver_lines(&self) {
        self.output.forget();
    }

    pub(super) fn driver_lines(&self) -> Vec<String> {
        self.output.last_lines(OUTPUT_PATIENCE)
    }

    fn kill(&mut self) {
        // It may be dead already.
        let _ = self.child.kill();
        self.wait_for_exit();
    }

    fn wait_for_exit(&mut self) -> Option<ExitStatus> {
        let deadline_ns = now_ns() + EXIT_NS;
        loop {
            match self.child.try_wait() {
                Ok(None) if now_ns() < deadline_ns => sleep_until(now_ns() + 2_000_000),
                status => return status.ok().flatten(),
            }
        }
    }

    /// Hangs up, which makes the helper exit, and waits for that.
    pub(super) fn finish(&mut self) {
        // This fails only for a helper that is gone, which is what is wanted.
        let _ = self.link.get_ref().shutdown(Shutdown::Both);
        if self.wait_for_exit().is_none() {
            self.kill();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.finish();
    }
}
