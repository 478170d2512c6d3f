//! The receive stream: each of the driver's buffers, placed on the host's clock.

use super::driver::{add_defaults, failed, to_soapy};
use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::clock::{now_ns, sleep_until};
use crate::profile::{Losses, Profile};
use crate::settings::RadioSettings;
use crate::stream_clock::StreamClock;
use num_complex::Complex32;
use soapysdr::{Device, ErrorCode};

const READ_TIMEOUT_US: i64 = 100_000;
/// A radio that delivers nothing for this long is given up.
const STALL_NS: i64 = 1_500_000_000;
/// After a loss, the clock is trusted again once this many reads in a row came at the air's pace.
const PACED_READS: u32 = 2;

/// Whether samples are missing before a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    #[default]
    None,
    /// Only the timing suggests it.
    Suspected,
    Certain,
}

/// One buffer of the driver's.
#[derive(Default)]
pub(super) struct Block {
    pub(super) samples: Vec<Complex32>,
    /// The host time of its first sample; unknown for a while after a silent loss.
    pub(super) start_ns: Option<i64>,
    pub(super) arrival_ns: i64,
    /// How much later than expected it arrived. Far below 0, it came out of a backlog.
    pub(super) lag_ns: i64,
    /// How far the stream's place on the host's clock has moved of late.
    pub(super) slip_ns: i64,
    pub(super) gap: Gap,
    /// What a timed radio's clock adds to the host's.
    pub(super) hardware_offset_ns: Option<i64>,
    /// The samples that the driver has delivered so far, with these.
    pub(super) samples_delivered: u64,
}

pub(super) struct RxStream {
    stream: soapysdr::RxStream<Complex32>,
    timed: bool,
    starts_only_once: bool,
    pub(super) losses: Losses,
    /// The driver's buffer, which may be smaller than the MTU that it claims.
    pub(super) buffer_samples: usize,
    /// Reading less than a whole buffer confuses the HackRF driver's ring.
    read_samples: usize,
    /// Where in the stream the next buffer should start.
    position: i64,
    samples_delivered: u64,
    clock: StreamClock,
    /// The hardware time of position 0.
    hardware_origin_ns: Option<i64>,
    unsettled_reads: u32,
    /// A fingerprint of each buffer in the driver's ring.
    ring: Vec<u64>,
    reads: usize,
}

/// Asks for short buffers that together outlast a stall, unless the bench names a size. Returns that
/// size in samples.
fn add_buffer_arg(
    args: &mut DeviceArgs,
    profile: &Profile,
    rate_hz: f64,
    stall_ns: i64,
) -> Option<usize> {
    let arg = profile.buffer_arg?;
    let mut wanted_ns = arg.least_ns;
    if let Losses::SilentAfter { buffers } = profile.losses {
        // One buffer is being read, and one may be nearly full when the stall begins.
        wanted_ns = wanted_ns.max(stall_ns / (buffers - 2));
    }
    let wanted = ((wanted_ns as f64 * 1e-9 * rate_hz) as usize).next_power_of_two().max(256);
    add_defaults(args, &[(arg.key, &(wanted * arg.per_sample).to_string())]);
    let units: usize = args.get(arg.key)?.parse().ok()?;
    Some(units / arg.per_sample).filter(|&samples| samples > 0)
}

impl RxStream {
    pub(super) fn open(
        device: &Device,
        profile: &Profile,
        settings: &RadioSettings,
        rate_hz: f64,
        timed: bool,
    ) -> Result<Self, RadioError> {
        let mut args = settings.rx.stream_args.clone();
        add_defaults(&mut args, profile.rx_stream_args);
        let asked_samples =
            add_buffer_arg(&mut args, profile, rate_hz, settings.stall_to_outlast_ns());
        let stream = device
            .rx_stream_args(&[0], to_soapy(&args))
            .map_err(failed("set up the receive stream"))?;
        let mtu = stream.mtu().map_err(failed("read the buffer size"))?.clamp(1, 1 << 22);
        let buffer_samples = asked_samples.unwrap_or(mtu);
        let is_remote = settings.device.is_remote();
        Ok(Self {
            stream,
            timed,
            starts_only_once: profile.starts_only_once,
            // The network hides the driver's queue, and drops datagrams without a word.
            losses: if is_remote && !timed { Losses::Unknown } else { profile.losses },
            buffer_samples,
            read_samples: buffer_samples.min(mtu),
            position: 0,
            samples_delivered: 0,
            clock: StreamClock::new(rate_hz),
            hardware_origin_ns: None,
            unsettled_reads: 0,
            ring: Vec::new(),
            reads: 0,
        })
    }

    pub(super) fn buffer_ns(&self) -> i64 {
        self.clock.duration_ns(self.buffer_samples as i64)
    }

    pub(super) fn read_samples(&self) -> usize {
        self.read_samples
    }

    pub(super) fn is_active(&self) -> bool {
        self.stream.active()
    }

    /// Starts counting afresh. Most drivers drop their backlog.
    pub(super) fn restart(&mut self) -> Result<(), RadioError> {
        self.deactivate()?;
        self.position = 0;
        self.reads = 0;
        self.unsettled_reads = 0;
        self.hardware_origin_ns = None;
        self.ring.clear();
        self.clock.forget();
        if self.stream.active() {
            return Ok(());
        }
        self.stream.activate(None).map_err(failed("start receiving"))
    }

    pub(super) fn deactivate(&mut self) -> Result<(), RadioError> {
        if self.stream.active() && !self.starts_only_once {
            self.stream.deactivate(None).map_err(failed("stop receiving"))?;
        }
        Ok(())
    }

    /// Waits for the next buffer. `samples` is only memory to use again.
    pub(super) fn next_block(&mut self, mut samples: Vec<Complex32>) -> Result<Block, RadioError> {
        let give_up_ns = now_ns() + STALL_NS + 2 * self.buffer_ns();
        let mut gap = Gap::None;
        loop {
            samples.resize(self.read_samples, Complex32::ZERO);
            let asked_ns = now_ns();
            match self.stream.read(&mut [&mut samples], READ_TIMEOUT_US) {
                Ok(0) => {}
                Ok(count) => {
                    samples.truncate(count);
                    let is_stale = self.is_stale(&samples, asked_ns);
                    let mut block = self.place(samples);
                    block.gap = block.gap.max(gap);
                    if !is_stale {
                        return Ok(block);
                    }
                    samples = block.samples;
                    gap = Gap::Certain;
                    continue;
                }
                Err(error) if error.code == ErrorCode::Timeout => {}
                Err(error) if matches!(error.code, ErrorCode::Overflow | ErrorCode::Corruption) => {
                    gap = Gap::Certain;
                    self.lose_count();
                }
                Err(error) => return Err(failed("receive")(error)),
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

    /// After a reported loss. The stream keeps running, since a restart may lose its settings.
    fn lose_count(&mut self) {
        if !self.timed {
            self.clock.forget();
            self.unsettled_reads = PACED_READS + 1;
        }
    }

    /// Finds the place of the buffer just read in the stream and on the host's clock.
    fn place(&mut self, samples: Vec<Complex32>) -> Block {
        let arrival_ns = now_ns();
        let mut start = self.position;
        let mut gap = Gap::None;
        if self.timed {
            let origin_ns = *self.hardware_origin_ns.get_or_insert(self.stream.time_ns());
            start = self.clock.samples_in(self.stream.time_ns().saturating_sub(origin_ns));
            if start < self.position - 1 {
                self.clock.forget();
            }
            if (start - self.position).abs() > 1 {
                gap = Gap::Certain;
            }
        }
        self.position = start + samples.len() as i64;
        self.samples_delivered += samples.len() as u64;
        let lag_ns = self.clock.arrived(self.position, arrival_ns);
        if self.unsettled_reads > 0 {
            // Over a slow link a backlog drains only a little faster than the air fills it.
            let is_backlog = lag_ns < -self.clock.duration_ns(samples.len() as i64) / 8;
            self.unsettled_reads = if is_backlog { PACED_READS } else { self.unsettled_reads - 1 };
        }
        let has_overflowed = match self.losses {
            Losses::SilentAfter { buffers } => lag_ns > (buffers - 1) * self.buffer_ns(),
            _ => false,
        };
        if has_overflowed {
            self.clock.forget();
            self.clock.arrived(self.position, arrival_ns);
            self.unsettled_reads = PACED_READS;
            gap = Gap::Suspected;
        }
        let origin_ns = self.clock.origin_ns().filter(|_| self.unsettled_reads == 0);
        let origins_ns = self.hardware_origin_ns.zip(origin_ns);
        Block {
            samples,
            start_ns: origin_ns.map(|origin_ns| origin_ns + self.clock.duration_ns(start)),
            arrival_ns,
            lag_ns,
            slip_ns: self.clock.slip_ns(),
            gap,
            hardware_offset_ns: origins_ns.map(|(own, host)| own - host),
            samples_delivered: self.samples_delivered,
        }
    }

    /// Whether the buffer is the one that this slot of the driver's ring held last time round.
    fn is_stale(&mut self, samples: &[Complex32], asked_ns: i64) -> bool {
        let Losses::ReportedWithStaleRing { buffers } = self.losses else { return false };
        let mut fingerprint = 1_u64;
        let mut differing = 0;
        for sample in samples.iter().step_by(samples.len() / 256 + 1) {
            fingerprint = fingerprint.rotate_left(7) ^ bytemuck::cast::<_, u64>(*sample);
            fingerprint = fingerprint.wrapping_mul(0x100_0000_01b3);
            differing += usize::from(*sample != samples[0]);
        }
        self.ring.resize(buffers, 0);
        self.reads += 1;
        let last_time = std::mem::replace(&mut self.ring[self.reads % buffers], fingerprint);
        // Buffers of a receiver with too little gain are alike without being stale.
        let is_lively = differing > 32;
        let was_waiting = now_ns() - asked_ns < self.buffer_ns() / 4;
        last_time == fingerprint && is_lively && was_waiting
    }
}
