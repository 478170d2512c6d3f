//! The transmit stream: whole buffers for an untimed radio, scheduled bursts for a timed one.

use super::device::{Device, TX};
use super::soapy;
use crate::roster::Kind;
use crate::{lock, now_s, sleep_until};
use num_complex::Complex32;
use std::{collections::VecDeque, mem::take};

/// The Pluto's driver returns the log level `SOAPY_SDR_ERROR` from a failed write.
const PLUTO_WRITE_ERROR: i32 = 3;
const UNDERRUN_S: f64 = 0.002;
const MAX_REPORTS: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Burst {
    #[default]
    None,
    Going,
    /// It came too late, and the rest of it is dropped.
    Dropped,
}

#[derive(Default)]
pub(super) struct Transmitter {
    /// When the last sample queued will have gone out.
    end_s: f64,
    /// A buffer that is not full yet.
    pending: Vec<Complex32>,
    burst: Burst,
    reports: VecDeque<i32>,
}

impl Transmitter {
    fn report(&mut self, code: i32) {
        self.reports.truncate(MAX_REPORTS - 1);
        self.reports.push_back(code);
    }

    /// Queues samples behind the last. Returns whether they left a gap.
    fn queue(&mut self, device: &Device, samples: &[Complex32]) -> bool {
        let is_starved = self.burst == Burst::Going
            && device.antenna.faults(|faults| take(&mut faults.underrun));
        let start_s = (self.end_s + if is_starved { UNDERRUN_S } else { 0.0 })
            .max(now_s() + device.personality.latency_s);
        let left_gap = self.burst == Burst::Going && start_s > self.end_s;
        (self.end_s, self.burst) =
            (device.antenna.send(device.chain(TX), start_s, samples), Burst::Going);
        left_gap
    }

    fn push_pending(&mut self, device: &Device) {
        if !self.pending.is_empty() {
            let mut buffer = take(&mut self.pending);
            buffer.resize(device.personality.tx_buffer_samples, Complex32::ZERO);
            self.queue(device, &buffer);
        }
    }

    fn write_timed(&mut self, device: &Device, samples: &[Complex32], time_ns: Option<i64>) {
        if let Some(time_ns) = time_ns {
            self.end_s = device.powered_s + time_ns as f64 / device.antenna.true_hz(1e9);
            self.burst = if self.end_s < now_s() + device.personality.latency_s {
                Burst::Dropped
            } else {
                Burst::None
            };
            if self.burst == Burst::Dropped {
                self.report(soapy::TIME_ERROR);
            }
        }
        if self.burst != Burst::Dropped && self.queue(device, samples) {
            self.report(soapy::UNDERFLOW);
        }
    }
}

impl Device {
    pub(super) fn write(
        &self,
        samples: &[Complex32],
        flags: i32,
        time_ns: i64,
        timeout_s: f64,
    ) -> i32 {
        let (is_pluto, buffer_samples) =
            (self.kind() == Kind::Pluto, self.personality.tx_buffer_samples);
        let is_present = self.is_present();
        let (fails, is_short) = self.antenna.faults(|faults| {
            let fails = faults.failed_writes > 0;
            faults.failed_writes -= u32::from(fails);
            (fails, take(&mut faults.short_write))
        });
        let end_s = lock(&self.transmitter).as_ref().map(|transmitter| transmitter.end_s);
        let (Some(end_s), true, false) = (end_s, is_present, fails) else {
            return if is_pluto { PLUTO_WRITE_ERROR } else { soapy::STREAM_ERROR };
        };
        let room_s = end_s
            - (self.personality.queued_buffers[TX] * buffer_samples as u64) as f64
                / self.chain(TX).rate_hz;
        if !is_pluto && room_s > now_s() + timeout_s {
            sleep_until(now_s() + timeout_s);
            return soapy::TIMEOUT;
        }
        sleep_until(room_s);

        let mut transmitter = lock(&self.transmitter);
        let Some(transmitter) = transmitter.as_mut() else { return soapy::STREAM_ERROR };
        let count = (buffer_samples - transmitter.pending.len()).min(if is_short {
            samples.len().div_ceil(2)
        } else {
            samples.len()
        });
        let ends_burst = flags & soapy::END_BURST != 0 && count == samples.len();
        if self.kind() == Kind::Timed {
            transmitter.write_timed(
                self,
                &samples[..count],
                (flags & soapy::HAS_TIME != 0).then_some(time_ns),
            );
        } else {
            transmitter.pending.extend(&samples[..count]);
            if ends_burst || transmitter.pending.len() == buffer_samples {
                transmitter.push_pending(self);
            }
        }
        if ends_burst {
            transmitter.burst = Burst::None;
        }
        count as i32
    }

    pub(super) fn flush(&self) {
        lock(&self.transmitter).iter_mut().for_each(|transmitter| transmitter.push_pending(self));
    }

    /// Only a timed radio reports on its bursts.
    pub(super) fn status(&self, timeout_s: f64) -> i32 {
        if self.kind() != Kind::Timed {
            return soapy::NOT_SUPPORTED;
        }
        let deadline_s = now_s() + timeout_s;
        loop {
            if let Some(code) = lock(&self.transmitter)
                .as_mut()
                .and_then(|transmitter| transmitter.reports.pop_front())
            {
                return code;
            }
            if now_s() >= deadline_s {
                return soapy::TIMEOUT;
            }
            sleep_until(deadline_s.min(now_s() + 0.002));
        }
    }
}
