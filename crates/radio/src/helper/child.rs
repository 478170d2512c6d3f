//! The helper process: it serves one radio over the socket on its standard input.

use super::wire::{Reply, Request, receive, send};
use crate::{Radio, RadioError, check_support, soapy};
use num_complex::Complex32;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::io::{self, BufReader};
use std::os::{fd::AsFd, unix::net::UnixStream, unix::process::parent_id};
use std::{sync::Arc, thread, time::Duration};

/// Passes driver messages to the parent, which reads standard error.
struct ToParent;

impl log::Log for ToParent {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        use io::Write;
        // The parent may be gone, and the radio must still be closed.
        let _ = writeln!(io::stderr(), "{} {}", record.level(), record.args());
    }

    fn flush(&self) {}
}

/// A helper whose driver hangs would otherwise outlive a parent that was killed.
fn exit_when_orphaned() {
    let parent = parent_id();
    thread::spawn(move || {
        while parent_id() == parent {
            thread::sleep(Duration::from_millis(250));
        }
        thread::sleep(Duration::from_secs(2));
        signal_hook::low_level::exit(1);
    });
}

fn answer(
    radio: &mut Option<Box<dyn Radio>>,
    request: Request,
    samples: &mut Vec<Complex32>,
) -> Result<Reply, RadioError> {
    match (request, radio.as_mut()) {
        (Request::Open { settings, taken }, _) => {
            check_support()?;
            Ok(Reply::Opened(Box::new(
                radio.insert(soapy::open(&settings, &taken)?).info().clone(),
            )))
        }
        (_, None) => Err(RadioError::Fault("the radio is not open".into())),
        (Request::Start, Some(radio)) => {
            radio.start(samples).map(|block_ns| Reply::Started { block_ns })
        }
        (Request::Beep(slot), Some(radio)) => radio.beep(slot).map(Reply::Beeped),
        (Request::Listen { slot, samples: count }, Some(radio)) => {
            samples.resize(count, Complex32::ZERO);
            radio.listen(slot, samples).map(Reply::Listened)
        }
        (Request::Stop, Some(radio)) => radio.stop().map(|()| Reply::Stopped),
    }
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
    let (mut reader, mut radio, mut samples) = (BufReader::new(&link), None, Vec::new());
    while let Ok(request) = receive(&mut reader, &mut samples) {
        let reply = answer(&mut radio, request, &mut samples).unwrap_or_else(Reply::Failed);
        send(&link, &reply, if matches!(reply, Reply::Listened(_)) { &samples } else { &[] })?;
    }
    Ok(())
}
