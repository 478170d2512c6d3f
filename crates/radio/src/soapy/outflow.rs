//! The transmit stream: getting one burst into the driver whole.

use super::{failed, to_soapy};
use crate::{DeviceArgs, HostFault, Profile, RadioError, Slot, now_ns, sleep_until};
use num_complex::Complex32;
use soapysdr::{Device, ErrorCode, TxStream};

/// A transmitter that refuses this many bursts in a row is given up.
const MAX_FAILED_BURSTS: u32 = 3;

/// Dropping it closes the stream, which is what turns off a Pluto's carrier.
pub(super) struct Outflow {
    stream: TxStream<Complex32>,
    profile: &'static Profile,
    pub(super) mtu: usize,
    burst: Vec<Complex32>,
    failed_bursts: u32,
    /// The least time that a burst's first piece has taken; the measured latency includes it.
    usual_start_ns: i64,
}

impl Outflow {
    pub(super) fn open(
        device: &Device,
        profile: &'static Profile,
        args: &DeviceArgs,
        burst: &[Complex32],
        timed: bool,
    ) -> Result<Self, RadioError> {
        let stream = device
            .tx_stream_args(&[0], to_soapy(args))
            .map_err(failed("set up the transmit stream"))?;
        let mtu = stream.mtu().map_err(failed("read the buffer size"))?.clamp(1, 1 << 22);
        let mut burst = burst.to_vec();
        if !timed {
            // Some drivers hold back a buffer until it is full, whatever the flags say.
            burst.resize(burst.len().next_multiple_of(mtu), Complex32::ZERO);
        }
        Ok(Self { stream, profile, mtu, burst, failed_bursts: 0, usual_start_ns: i64::MAX })
    }

    pub(super) fn activate(&mut self) -> Result<(), RadioError> {
        self.stream.activate(None).map_err(failed("start transmitting"))
    }

    pub(super) fn deactivate(&mut self) -> Result<(), RadioError> {
        if self.stream.active() {
            self.stream.deactivate(None).map_err(failed("stop transmitting"))
        } else {
            Ok(())
        }
    }

    /// Writes the burst. The work began at `began_ns`; a timed burst starts at `hardware_ns`.
    /// A long burst blocks in the driver, so `between_pieces` gets to do what cannot wait.
    pub(super) fn send(
        &mut self,
        slot: Slot,
        began_ns: i64,
        hardware_ns: Option<i64>,
        mut between_pieces: impl FnMut() -> Result<(), RadioError>,
    ) -> Result<Option<HostFault>, RadioError> {
        let (mut sent, mut fault) = (0, None);
        while sent < self.burst.len() {
            // Pieces end where the driver's buffers do, so that each should be taken whole.
            let piece = &self.burst[sent..self.burst.len().min((sent / self.mtu + 1) * self.mtu)];
            let is_last = sent + piece.len() == self.burst.len();
            let left_us = (slot.until_ns - now_ns()) / 1000;
            if left_us <= 0 {
                return self.give_up(HostFault::Underrun);
            }
            match self
                .stream
                .write(&[piece], hardware_ns.filter(|_| sent == 0), is_last, left_us)
                .map_err(|error| error.code)
            {
                Ok(count)
                    if count != piece.len() && Some(count) == self.profile.failed_write_count =>
                {
                    return self.give_up(HostFault::FailedWrite);
                }
                Ok(count @ 1..) if count <= piece.len() => {
                    fault = fault.or((count < piece.len()).then_some(HostFault::ShortWrite));
                    if sent == 0 && self.started_late(slot, began_ns) {
                        fault = Some(HostFault::Late);
                    }
                    sent += count;
                    between_pieces()?;
                }
                Ok(0) | Err(ErrorCode::Timeout) => sleep_until(now_ns() + 100_000),
                Err(ErrorCode::TimeError) => return Ok(Some(HostFault::Late)),
                Ok(_) | Err(_) => return self.give_up(HostFault::FailedWrite),
            }
        }
        self.failed_bursts = 0;
        Ok(fault)
    }

    fn started_late(&mut self, slot: Slot, began_ns: i64) -> bool {
        let done_ns = now_ns();
        self.usual_start_ns = self.usual_start_ns.min(done_ns - began_ns);
        done_ns - self.usual_start_ns - slot.at_ns > slot.guard_ns
    }

    fn give_up(&mut self, fault: HostFault) -> Result<Option<HostFault>, RadioError> {
        self.failed_bursts += 1;
        if self.failed_bursts < MAX_FAILED_BURSTS {
            return Ok(Some(fault));
        }
        Err(RadioError::Fault(format!(
            "{MAX_FAILED_BURSTS} beeps in a row could not be written to it; check its cable and power"
        )))
    }

    /// What the radio has reported about the bursts since the last call.
    pub(super) fn reported_fault(&mut self) -> Option<HostFault> {
        if !self.profile.reports_underruns {
            return None;
        }
        let reports = (0..16).map(|_| {
            self.stream.read_status(&mut 0, &mut 0, &mut 0, 0).map_err(|error| error.code)
        });
        let reports = reports.take_while(|report| {
            !matches!(report, Err(ErrorCode::Timeout | ErrorCode::NotSupported))
        });
        let faults = reports.filter_map(|report| match report.err()? {
            ErrorCode::TimeError => Some(HostFault::Late),
            ErrorCode::Underflow => Some(HostFault::Underrun),
            _ => Some(HostFault::FailedWrite),
        });
        faults.min()
    }
}
