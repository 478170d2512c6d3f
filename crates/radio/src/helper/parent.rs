//! The node's side of a helper process. Every call has a deadline.

use super::HELPER_COMMAND;
use super::wire::{Reply, Request, receive, send};
use crate::{
    HostFault, Radio, RadioError, RadioInfo, RadioSettings, Reception, Slot, now_ns, sleep_until,
};
use num_complex::Complex32;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::net::Shutdown;
use std::os::{fd::OwnedFd, unix::net::UnixStream, unix::process::CommandExt};
use std::process::{Child, Command};
use std::time::Duration;

const SECOND_NS: i64 = 1_000_000_000;
/// Discovery and loading firmware can be slow.
const OPEN_NS: i64 = 40 * SECOND_NS;
/// Some radios calibrate themselves when they first stream.
const FIRST_STREAM_NS: i64 = 8 * SECOND_NS;
/// Longer than the helper's own wait for samples, so that its diagnosis comes first.
const ANSWER_NS: i64 = 2 * SECOND_NS;
const EXIT_NS: i64 = SECOND_NS / 2;
const RESCUE_NS: i64 = 3 * SECOND_NS / 2;

/// Dropping it closes the radio and reaps the process.
struct Process {
    child: Child,
    link: BufReader<UnixStream>,
    samples: Vec<Complex32>,
    /// It died or was cut off, so it never closed its radio.
    is_lost: bool,
}

fn forward_log(output: io::PipeReader) {
    for line in BufReader::new(output).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        let levelled =
            line.split_once(' ').and_then(|(level, text)| Some((level.parse().ok()?, text)));
        let (level, text) = levelled.unwrap_or((log::Level::Info, &line));
        log::log!(level, "{text}");
    }
}

impl Process {
    fn spawn() -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let (output, output_end) = io::pipe()?;
        let child = Command::new(std::env::current_exe()?)
            .arg(HELPER_COMMAND)
            .stdin(OwnedFd::from(theirs))
            .stdout(output_end.try_clone()?)
            .stderr(output_end)
            .process_group(0)
            .spawn()?;
        std::thread::spawn(move || forward_log(output));
        ours.set_write_timeout(Some(Duration::from_nanos(ANSWER_NS as u64)))?;
        Ok(Self { child, link: BufReader::new(ours), samples: Vec::new(), is_lost: false })
    }

    fn open(
        settings: &RadioSettings,
        taken: &[String],
        deadline_ns: i64,
    ) -> Result<(Self, RadioInfo), RadioError> {
        let mut process = Self::spawn().map_err(|error| {
            RadioError::Fault(format!("cannot start its helper process: {error}"))
        })?;
        let request = Request::Open { settings: Box::new(settings.clone()), taken: taken.to_vec() };
        match process.call(&request, &[], deadline_ns)? {
            Reply::Opened(info) => Ok((process, RadioInfo { isolated: true, ..*info })),
            _ => Err(out_of_turn()),
        }
    }

    fn exchange(
        &mut self,
        request: &Request,
        samples: &[Complex32],
        deadline_ns: i64,
    ) -> io::Result<Reply> {
        let patience = Duration::from_nanos((deadline_ns - now_ns()).max(1000) as u64);
        self.link.get_ref().set_read_timeout(Some(patience))?;
        send(self.link.get_ref(), request, samples)?;
        receive(&mut self.link, &mut self.samples)
    }

    fn call(
        &mut self,
        request: &Request,
        samples: &[Complex32],
        deadline_ns: i64,
    ) -> Result<Reply, RadioError> {
        match self.exchange(request, samples, deadline_ns) {
            Ok(Reply::Failed(error)) => Err(error),
            Ok(reply) => Ok(reply),
            Err(error) => {
                self.is_lost = true;
                // It may be dead already.
                let _ = self.child.kill();
                Err(RadioError::Fault(match error.kind() {
                    ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                        "its driver has stalled, so its helper process was cut off".into()
                    }
                    _ => "its helper process died".into(),
                }))
            }
        }
    }

    /// Hangs up, which makes the helper close its radio and exit, and waits for that.
    fn finish(&mut self) {
        // These fail only for a helper that is gone, which is what is wanted.
        let _ = self.link.get_ref().shutdown(Shutdown::Both);
        if !self.exits_in_time() {
            self.is_lost = true;
            let _ = self.child.kill();
            self.exits_in_time();
        }
    }

    fn exits_in_time(&mut self) -> bool {
        let deadline_ns = now_ns() + EXIT_NS;
        while matches!(self.child.try_wait(), Ok(None)) {
            if now_ns() > deadline_ns {
                return false;
            }
            sleep_until(now_ns() + 2_000_000);
        }
        true
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.finish();
    }
}

fn out_of_turn() -> RadioError {
    RadioError::Fault("its helper process answered out of turn".into())
}

struct HelperRadio {
    process: Process,
    settings: RadioSettings,
    info: RadioInfo,
    transmitter_is_on: bool,
    patience_ns: i64,
}

pub(crate) fn open(
    settings: &RadioSettings,
    taken: &[String],
) -> Result<Box<dyn Radio>, RadioError> {
    let (process, info) = Process::open(settings, taken, now_ns() + OPEN_NS)?;
    Ok(Box::new(HelperRadio {
        process,
        settings: settings.clone(),
        info,
        transmitter_is_on: false,
        patience_ns: FIRST_STREAM_NS,
    }))
}

impl HelperRadio {
    fn call_in(&mut self, slot: Slot, request: &Request) -> Result<Reply, RadioError> {
        let due_ns = slot.until_ns.max(now_ns()) + self.info.pace.delivery_ns;
        let patience_ns = std::mem::replace(&mut self.patience_ns, ANSWER_NS);
        self.process.call(request, &[], due_ns + patience_ns)
    }

    /// A killed driver leaves the carrier on. Opening and closing the stream again turns it off.
    fn turn_off_with_new_helper(&self) -> Result<(), RadioError> {
        let deadline_ns = now_ns() + RESCUE_NS;
        let (mut process, _) = Process::open(&self.settings, &[], deadline_ns)?;
        process.call(&Request::Start, &[Complex32::ZERO], deadline_ns)?;
        process.call(&Request::Stop, &[], deadline_ns).map(drop)
    }
}

impl Radio for HelperRadio {
    fn info(&self) -> &RadioInfo {
        &self.info
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        self.transmitter_is_on = !burst.is_empty();
        match self.process.call(&Request::Start, burst, now_ns() + self.patience_ns)? {
            Reply::Started { block_ns } => Ok(block_ns),
            _ => Err(out_of_turn()),
        }
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        match self.call_in(slot, &Request::Beep(slot))? {
            Reply::Beeped(fault) => Ok(fault),
            _ => Err(out_of_turn()),
        }
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        match self.call_in(slot, &Request::Listen { slot, samples: window.len() })? {
            Reply::Listened(reception) if self.process.samples.len() == window.len() => {
                window.copy_from_slice(&self.process.samples);
                Ok(reception)
            }
            _ => Err(out_of_turn()),
        }
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        self.process.call(&Request::Stop, &[], now_ns() + ANSWER_NS)?;
        self.transmitter_is_on = false;
        Ok(())
    }
}

impl Drop for HelperRadio {
    fn drop(&mut self) {
        self.process.finish();
        if self.process.is_lost
            && self.transmitter_is_on
            && let Err(error) = self.turn_off_with_new_helper()
        {
            log::error!("{} may still leak its carrier, so unplug it: {error}", self.info.identity);
        }
    }
}
