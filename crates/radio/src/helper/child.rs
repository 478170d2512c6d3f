//! The helper process: it serves one radio over the socket on its standard input.

use super::wire::{Reply, Request, receive, send};
use crate::advice::Failure;
use crate::boundary::{Radio, RadioError};
use crate::priority::raise_driver_priority;
use crate::soapy;
use num_complex::Complex32;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::io::{self, BufReader};
use std::os::{fd::AsFd, unix::net::UnixStream, unix::process::parent_id};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{thread, time::Duration};

/// How long a helper without a parent may take to close its radio.
const CLOSING: Duration = Duration::from_secs(5);
/// And how long to finish opening it first, which is the only way to turn some carriers off.
const OPENING: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(250);

static IS_OPENING: AtomicBool = AtomicBool::new(false);

/// A logger that passes driver messages to the parent, which reads standard error.
struct ToParent;

impl log::Log for ToParent {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        use io::Write;
        for line in record.args().to_string().lines() {
            // The parent may be gone, and the radio must still be closed.
            let _ = io::stderr().write_all(format!("{} {line}\n", record.level()).as_bytes());
        }
    }

    fn flush(&self) {}
}

/// A helper whose driver hangs would otherwise outlive a parent that was killed.
fn exit_when_orphaned() {
    let parent = parent_id();
    thread::spawn(move || {
        while parent_id() == parent {
            thread::sleep(POLL);
        }
        let mut waited = Duration::ZERO;
        while IS_OPENING.load(Ordering::Relaxed) && waited < OPENING {
            thread::sleep(POLL);
            waited += POLL;
        }
        thread::sleep(CLOSING);
        signal_hook::low_level::exit(1);
    });
}

fn opened(radio: &mut Option<Box<dyn Radio>>) -> Result<&mut Box<dyn Radio>, RadioError> {
    radio.as_mut().ok_or_else(|| RadioError::Fault("the radio is not open".into()))
}

fn answer(
    radio: &mut Option<Box<dyn Radio>>,
    request: Request,
    samples: &mut Vec<Complex32>,
) -> Result<Reply, Failure> {
    soapy::check_support()?;
    Ok(match request {
        Request::Open { settings, taken } => {
            // A late write breaks a beep.
            raise_driver_priority();
            let radio = radio.insert(soapy::open(&settings, &taken)?);
            Reply::Opened(Box::new(radio.info().clone()))
        }
        Request::Start => {
            let radio = opened(radio)?;
            let block_ns = radio.start(samples)?;
            Reply::Started { block_ns, info: Box::new(radio.info().clone()) }
        }
        Request::Beep(slot) => Reply::Beeped(opened(radio)?.beep(slot)?),
        Request::Listen { slot, samples: count } => {
            samples.resize(count, Complex32::ZERO);
            Reply::Listened(opened(radio)?.listen(slot, samples)?)
        }
        Request::BeepAndListen { beep, listen, samples: count } => {
            samples.resize(count, Complex32::ZERO);
            let (fault, reception) = opened(radio)?.beep_and_listen(beep, listen, samples)?;
            Reply::BeepedAndListened(fault, reception)
        }
        Request::SetTxGain(gain) => opened(radio)?.set_tx_gain(gain).map(|()| Reply::Done)?,
        Request::Stop => opened(radio)?.stop().map(|()| Reply::Done)?,
        Request::Close => {
            *radio = None;
            Reply::Done
        }
        Request::Discover(filter) => Reply::Discovered(soapy::discover(&filter)?),
        Request::Examine { device, frequency_hz } => {
            Reply::Examined(soapy::examine(&device, frequency_hz)?)
        }
        Request::TurnOff { settings, was_on } => {
            soapy::turn_off(&settings, was_on).map(|()| Reply::Done)?
        }
    })
}

/// Serves requests until the parent hangs up, then closes the radio.
pub fn serve_helper() -> io::Result<()> {
    // A signal to the whole job must not kill the helper with its transmitter on.
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    if log::set_logger(&ToParent).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
    exit_when_orphaned();

    let link = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut reader = BufReader::new(&link);
    let mut radio = None;
    let mut samples = Vec::new();
    while let Ok(request) = receive(&mut reader, &mut samples, usize::MAX) {
        let opens = matches!(
            request,
            Request::Open { .. } | Request::Examine { .. } | Request::TurnOff { .. }
        );
        IS_OPENING.store(opens, Ordering::Relaxed);
        let reply = answer(&mut radio, request, &mut samples).unwrap_or_else(Reply::Failed);
        IS_OPENING.store(false, Ordering::Relaxed);
        let has_window = matches!(reply, Reply::Listened(_) | Reply::BeepedAndListened(..));
        send(&link, &reply, if has_window { &samples } else { &[] })?;
    }
    Ok(())
}
