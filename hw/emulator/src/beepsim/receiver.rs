//! The receive stream. Buffers fill by the clock, and are rendered only when read.

use super::device::{Device, RX};
use super::soapy;
use crate::roster::Kind;
use crate::{lock, now_s, sleep_until};
use num_complex::Complex32;

pub(super) struct Receiver {
    pub(super) mtu: usize,
    started_s: Option<f64>,
    /// The buffer being handed out, when it began, and how much of it is gone.
    buffer: Vec<Complex32>,
    buffer_s: f64,
    taken: usize,
    next_buffer: u64,
    /// The buffers that found the queue full.
    lost: Option<std::ops::Range<u64>>,
}

enum Next {
    Ready,
    Overflow,
    NotBefore(f64),
}

impl Receiver {
    pub(super) fn new((samples, mtu): (usize, usize)) -> Self {
        Self {
            mtu,
            started_s: None,
            buffer: vec![Complex32::ZERO; samples],
            buffer_s: 0.0,
            taken: samples,
            next_buffer: 0,
            lost: None,
        }
    }

    pub(super) fn restart(&mut self, is_on: bool) {
        *self = Self { started_s: is_on.then(now_s), ..Self::new((self.buffer.len(), self.mtu)) };
    }

    fn refill(&mut self, device: &Device, started_s: f64) -> Next {
        let (chain, personality) = (device.chain(RX), &device.personality);
        let each_s = self.buffer.len() as f64 / device.antenna.true_hz(chain.rate_hz);
        let (filled, queue) = (
            ((now_s() - started_s - personality.latency_s) / each_s) as u64,
            personality.queued_buffers[RX],
        );
        if device.antenna.faults(|faults| std::mem::take(&mut faults.overflow)) {
            self.lost = Some(self.next_buffer..filled.max(self.next_buffer + 6));
        } else if self.lost.is_none() && filled > self.next_buffer + queue {
            // The RTL-SDR's driver empties its ring; the others hand out what they hold first.
            let kept = if device.kind() == Kind::Rtlsdr { 0 } else { queue };
            self.lost = Some(self.next_buffer + kept..filled);
        }
        if let Some(lost) = self.lost.take_if(|lost| lost.start == self.next_buffer) {
            self.next_buffer = lost.end;
            if device.kind() != Kind::Pluto {
                return Next::Overflow;
            }
        }
        let start_s = started_s + self.next_buffer as f64 * each_s;
        if self.next_buffer >= filled {
            return Next::NotBefore(start_s + each_s + personality.latency_s);
        }
        device.antenna.receive(chain, personality.bits, start_s, &mut self.buffer);
        (self.buffer_s, self.taken, self.next_buffer) = (start_s, 0, self.next_buffer + 1);
        Next::Ready
    }

    fn hand_out(
        &mut self,
        device: &Device,
        output: &mut [Complex32],
        flags: &mut i32,
        time_ns: &mut i64,
    ) -> i32 {
        let count = output.len().min(self.buffer.len() - self.taken);
        output[..count].copy_from_slice(&self.buffer[self.taken..][..count]);
        let first_s =
            self.buffer_s + self.taken as f64 / device.antenna.true_hz(device.chain(RX).rate_hz);
        self.taken += count;
        (*flags, *time_ns) = match device.kind() {
            Kind::Timed => (soapy::HAS_TIME, device.hardware_ns(first_s)),
            // Version 0.3.3 of the driver counts bytes as samples.
            Kind::Rtlsdr => (soapy::HAS_TIME, 2 * device.hardware_ns(first_s)),
            _ => (0, *time_ns),
        };
        count as i32
    }
}

impl Device {
    pub(super) fn read(
        &self,
        output: &mut [Complex32],
        flags: &mut i32,
        time_ns: &mut i64,
        timeout_s: f64,
    ) -> i32 {
        let is_pluto = self.kind() == Kind::Pluto;
        if !self.is_present() {
            return if is_pluto { soapy::TIMEOUT } else { soapy::STREAM_ERROR };
        }
        let deadline_s = if is_pluto { f64::INFINITY } else { now_s() + timeout_s };
        loop {
            // The lock is not held while waiting, so that another thread can stop the stream.
            let ready_s = match lock(&self.receiver).as_mut() {
                Some(receiver) if receiver.taken < receiver.buffer.len() => {
                    return receiver.hand_out(self, output, flags, time_ns);
                }
                Some(receiver @ &mut Receiver { started_s: Some(started_s), .. }) => {
                    match receiver.refill(self, started_s) {
                        Next::Ready => continue,
                        Next::Overflow => return soapy::OVERFLOW,
                        Next::NotBefore(ready_s) => ready_s,
                    }
                }
                _ if is_pluto => return 0,
                _ => now_s() + 0.001,
            };
            if now_s() >= deadline_s {
                return soapy::TIMEOUT;
            }
            sleep_until(ready_s.min(deadline_s));
        }
    }
}
