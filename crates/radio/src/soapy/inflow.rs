//! The receive stream: whole buffers in, windows on the host's clock out.

use super::{failed, to_soapy};
use crate::profile::Losses;
use crate::stream_clock::StreamClock;
use crate::{HostFault, Profile, RadioError, RadioSettings, Reception, Slot, now_ns, sleep_until};
use num_complex::Complex32;
use soapysdr::{Device, ErrorCode, RxStream};

const READ_TIMEOUT_US: i64 = 100_000;
/// A radio that delivers nothing for this long is given up.
const STALL_NS: i64 = 1_500_000_000;
/// After a loss, the clock is trusted again once this many reads in a row came at the air's pace.
const PACED_READS: u32 = 2;

pub(super) struct Inflow {
    stream: RxStream<Complex32>,
    timed: bool,
    losses: Losses,
    /// The driver's buffer, which may be smaller than the MTU that it claims.
    pub(super) buffer_samples: usize,
    /// The last buffer read: its samples, how many are valid, and where in the stream it starts.
    buffer: Vec<Complex32>,
    filled: usize,
    position: i64,
    clock: StreamClock,
    /// The hardware time of position 0.
    hardware_origin_ns: Option<i64>,
    /// How much later than expected the last buffer arrived.
    lag_ns: i64,
    unsettled_reads: u32,
    /// A fingerprint of each buffer in the driver's ring.
    ring: Vec<u64>,
    reads: usize,
}

/// How a buffer follows the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Continuity {
    Unbroken,
    Broken,
}

impl Inflow {
    pub(super) fn open(
        device: &Device,
        profile: &Profile,
        settings: &RadioSettings,
        rate_hz: f64,
        timed: bool,
    ) -> Result<Self, RadioError> {
        let mut args = settings.rx.stream_args.clone();
        let asked_samples = profile.buffer_arg.and_then(|arg| {
            let wanted =
                ((arg.wanted_ns as f64 * 1e-9 * rate_hz) as usize).next_power_of_two().max(256);
            let value = args
                .0
                .entry(arg.key.into())
                .or_insert_with(|| (wanted * arg.per_sample).to_string());
            value
                .parse::<usize>()
                .ok()
                .map(|units| units / arg.per_sample)
                .filter(|&samples| samples > 0)
        });
        let stream = device
            .rx_stream_args(&[0], to_soapy(&args))
            .map_err(failed("set up the receive stream"))?;
        let mtu = stream.mtu().map_err(failed("read the buffer size"))?.clamp(1, 1 << 22);
        let is_remote = settings.device.is_remote();
        Ok(Self {
            stream,
            timed,
            // The network hides the driver's queue, and drops datagrams without a word.
            losses: if is_remote && !timed { Losses::Unknown } else { profile.losses },
            buffer_samples: asked_samples.unwrap_or(mtu),
            // Reading less than a whole buffer confuses the HackRF driver's ring.
            buffer: vec![Complex32::ZERO; mtu],
            filled: 0,
            position: 0,
            clock: StreamClock::new(rate_hz),
            hardware_origin_ns: None,
            lag_ns: 0,
            unsettled_reads: 0,
            ring: Vec::new(),
            reads: 0,
        })
    }

    pub(super) fn buffer_ns(&self) -> i64 {
        self.clock.duration_ns(self.buffer_samples as i64)
    }

    pub(super) fn is_active(&self) -> bool {
        self.stream.active()
    }

    /// Drops the backlog and starts counting afresh.
    pub(super) fn restart(&mut self) -> Result<(), RadioError> {
        self.deactivate()?;
        (self.filled, self.position, self.reads, self.unsettled_reads) = (0, 0, 0, 0);
        self.hardware_origin_ns = None;
        self.ring.clear();
        self.clock.forget();
        self.stream.activate(None).map_err(failed("start receiving"))
    }

    pub(super) fn deactivate(&mut self) -> Result<(), RadioError> {
        if self.stream.active() {
            self.stream.deactivate(None).map_err(failed("stop receiving"))
        } else {
            Ok(())
        }
    }

    /// The radio's own time at a moment of the host's.
    pub(super) fn hardware_time_ns(&self, host_ns: i64) -> Option<i64> {
        Some(self.hardware_origin_ns? + host_ns - self.clock.origin_ns()?)
    }

    /// Tries to read one buffer. `None` if nothing came in time.
    fn read(&mut self, timeout_us: i64) -> Result<Option<Continuity>, RadioError> {
        let asked_ns = now_ns();
        match self
            .stream
            .read(&mut [&mut self.buffer], timeout_us)
            .map_err(|error| (error.code, error))
        {
            Ok(0) | Err((ErrorCode::Timeout, _)) => Ok(None),
            Ok(samples) => Ok(Some(self.place(samples.min(self.buffer.len()), asked_ns))),
            Err((ErrorCode::Overflow | ErrorCode::Corruption, _)) => {
                (self.position, self.filled) = (self.position + self.filled as i64, 0);
                if !self.timed {
                    self.restart()?;
                }
                Ok(Some(Continuity::Broken))
            }
            Err((_, error)) => Err(failed("receive")(error)),
        }
    }

    /// Waits for the next buffer.
    fn advance(&mut self) -> Result<Continuity, RadioError> {
        let (mut continuity, give_up_ns) =
            (Continuity::Unbroken, now_ns() + STALL_NS + 2 * self.buffer_ns());
        loop {
            let asked_ns = now_ns();
            let arrival = self.read(READ_TIMEOUT_US)?;
            if arrival == Some(Continuity::Broken) {
                continuity = Continuity::Broken;
            }
            if arrival.is_some() && self.filled > 0 {
                return Ok(continuity);
            }
            if asked_ns > give_up_ns {
                return Err(RadioError::Fault(
                    "it stopped delivering samples: it is unplugged, or its driver has stalled"
                        .into(),
                ));
            }
            // A driver that has lost its radio may say so at once, again and again.
            sleep_until(asked_ns + 1_000_000);
        }
    }

    /// Finds the place of the buffer just read in the stream and on the host's clock.
    fn place(&mut self, samples: usize, asked_ns: i64) -> Continuity {
        let arrival_ns = now_ns();
        let expected = self.position + self.filled as i64;
        (self.position, self.filled) = (expected, samples);
        if self.timed {
            let origin_ns = *self.hardware_origin_ns.get_or_insert(self.stream.time_ns());
            self.position = self.clock.samples_in(self.stream.time_ns().saturating_sub(origin_ns));
            if self.position < expected - 1 {
                self.clock.forget();
            }
        }
        let (end, duration_ns) =
            (self.position + samples as i64, self.clock.duration_ns(samples as i64));
        self.lag_ns = self.clock.arrived(end, arrival_ns);
        if self.unsettled_reads > 0 {
            let is_backlog = self.lag_ns < -duration_ns / 2;
            self.unsettled_reads = if is_backlog { PACED_READS } else { self.unsettled_reads - 1 };
        }
        let is_broken = match self.losses {
            Losses::SilentAfter { buffers } if self.lag_ns > (buffers - 1) * self.buffer_ns() => {
                self.clock.forget();
                self.clock.arrived(end, arrival_ns);
                self.unsettled_reads = PACED_READS;
                true
            }
            Losses::ReportedWithStaleRing { buffers } => {
                let was_waiting = arrival_ns - asked_ns < duration_ns / 4;
                let is_stale = self.repeats_ring(buffers) && was_waiting;
                if is_stale {
                    (self.position, self.filled) = (end, 0);
                }
                is_stale
            }
            _ => (self.position - expected).abs() > 1,
        };
        if is_broken { Continuity::Broken } else { Continuity::Unbroken }
    }

    /// Whether the buffer is the one that this slot of the driver's ring held last time round.
    fn repeats_ring(&mut self, buffers: usize) -> bool {
        let picks = || self.buffer[..self.filled].iter().step_by(self.filled / 256 + 1);
        let mix = |hash: u64, x: &Complex32| {
            (hash.rotate_left(7) ^ bytemuck::cast::<_, u64>(*x)).wrapping_mul(0x100_0000_01b3)
        };
        let fingerprint = picks().fold(1, mix);
        // Buffers of a receiver with too little gain are alike without being stale.
        let is_lively = picks().filter(|&sample| *sample != self.buffer[0]).count() > 32;
        self.ring.resize(buffers, 0);
        self.reads += 1;
        std::mem::replace(&mut self.ring[self.reads % buffers], fingerprint) == fingerprint
            && is_lively
    }

    /// A loss that is only suspected does not matter while the samples are dropped anyway.
    fn is_reported_loss(&self, continuity: Continuity) -> bool {
        continuity == Continuity::Broken && !matches!(self.losses, Losses::SilentAfter { .. })
    }

    /// Keeps the stream flowing until just before `deadline_ns`. Says whether samples were lost.
    pub(super) fn discard_until(&mut self, deadline_ns: i64) -> Result<bool, RadioError> {
        let mut lost = false;
        while now_ns() + self.buffer_ns() < deadline_ns {
            let continuity = self.advance()?;
            lost |= self.is_reported_loss(continuity);
        }
        Ok(lost)
    }

    /// Drops the buffers that are waiting, without waiting for more. Says whether samples were lost.
    pub(super) fn discard_waiting(&mut self) -> Result<bool, RadioError> {
        let (mut lost, until_ns) = (false, now_ns() + self.buffer_ns() / 2);
        // Some drivers ignore the timeout, so the clock is asked first.
        while self.next_is_due() && now_ns() < until_ns {
            let Some(continuity) = self.read(0)? else { break };
            lost |= self.is_reported_loss(continuity);
        }
        Ok(lost)
    }

    fn next_is_due(&self) -> bool {
        let next_end = self.position + (self.filled + self.buffer_samples) as i64;
        self.clock
            .origin_ns()
            .is_some_and(|origin_ns| origin_ns + self.clock.duration_ns(next_end) < now_ns())
    }

    pub(super) fn capture(
        &mut self,
        slot: Slot,
        window: &mut [Complex32],
    ) -> Result<Reception, RadioError> {
        let (mut copied, mut fault) = (0, None);
        let lost = |fault: Option<HostFault>| {
            Ok(Reception { has_samples: false, fault: fault.or(Some(HostFault::Late)) })
        };
        loop {
            if let (Some(origin_ns), 0) = (self.clock.origin_ns(), self.unsettled_reads) {
                let skip = if copied > 0 {
                    0
                } else {
                    self.clock.samples_in(slot.at_ns - origin_ns) - self.position
                };
                if self.clock.duration_ns(-skip) > slot.guard_ns / 2 {
                    return lost(fault);
                }
                let fresh =
                    self.buffer[..self.filled].get(skip.max(0) as usize..).unwrap_or_default();
                let count = fresh.len().min(window.len() - copied);
                window[copied..][..count].copy_from_slice(&fresh[..count]);
                copied += count;
                if copied == window.len() {
                    break;
                }
            } else if now_ns() > slot.until_ns + slot.guard_ns + self.buffer_ns() && fault.is_some()
            {
                return lost(fault);
            }
            if self.advance()? == Continuity::Broken {
                fault = Some(HostFault::Overflow);
                if copied > 0 {
                    return lost(fault);
                }
            }
        }
        // Where a loss can pass unseen, a lagging stream may be showing a later moment than it seems.
        let may_have_slipped = matches!(self.losses, Losses::SilentAfter { .. } | Losses::Unknown);
        if may_have_slipped && self.lag_ns > slot.guard_ns {
            return lost(fault);
        }
        let is_late = self.lag_ns > 2 * slot.guard_ns;
        Ok(Reception { has_samples: true, fault: fault.or(is_late.then_some(HostFault::Late)) })
    }
}
