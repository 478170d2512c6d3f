//! Cutting listening windows out of the receive stream's blocks.

use super::reader_thread::ReaderThread;
use super::rx_stream::{Block, Gap, RxStream};
use crate::boundary::{HostFault, RadioError, Reception, Slot};
use crate::profile::Losses;
use num_complex::Complex32;

/// A stream counts as settled after this long, and three buffers, at the air's pace.
const SETTLED_NS: i64 = 10_000_000;
/// A stream that has not settled by then is left to show its faults in the rounds.
const MAX_SETTLING_NS: i64 = 1_000_000_000;

/// The stream's reader. For a half-duplex radio that is its node, which must stop it at any moment.
enum Reader {
    Node(Box<RxStream>),
    Thread(ReaderThread),
    /// The thread could not be started, or has panicked.
    Lost,
}

pub(super) struct Receiver {
    reader: Reader,
    /// The latest block taken.
    block: Block,
    hardware_offset_ns: Option<i64>,
    rate_hz: f64,
    pub(super) buffer_ns: i64,
    may_lose_unseen: bool,
}

fn lost_stream() -> RadioError {
    RadioError::Fault("its receive stream is lost".into())
}

fn without_samples(fault: Option<HostFault>) -> Reception {
    Reception { has_samples: false, fault: fault.or(Some(HostFault::Late)) }
}

impl Receiver {
    pub(super) fn new(rx_stream: RxStream, rate_hz: f64) -> Self {
        Self {
            block: Block::default(),
            hardware_offset_ns: None,
            rate_hz,
            buffer_ns: rx_stream.buffer_ns(),
            may_lose_unseen: matches!(
                rx_stream.losses,
                Losses::SilentAfter { .. } | Losses::Unknown
            ),
            reader: Reader::Node(Box::new(rx_stream)),
        }
    }

    pub(super) fn is_active(&self) -> bool {
        match &self.reader {
            Reader::Node(rx_stream) => rx_stream.is_active(),
            Reader::Thread(_) => true,
            Reader::Lost => false,
        }
    }

    /// Ends the reader thread, if there is one. A Pluto's other calls spin while a read blocks.
    pub(super) fn take_back_stream(&mut self) -> Result<&mut RxStream, RadioError> {
        self.reader = match std::mem::replace(&mut self.reader, Reader::Lost) {
            Reader::Thread(thread) => Reader::Node(Box::new(thread.finish()?)),
            other => other,
        };
        match &mut self.reader {
            Reader::Node(rx_stream) => Ok(rx_stream),
            _ => Err(lost_stream()),
        }
    }

    pub(super) fn activate(&mut self) -> Result<(), RadioError> {
        self.block.start_ns = None;
        self.hardware_offset_ns = None;
        self.take_back_stream()?.restart()
    }

    pub(super) fn deactivate(&mut self) -> Result<(), RadioError> {
        self.take_back_stream()?.deactivate()
    }

    pub(super) fn read_on_own_thread(&mut self) -> Result<(), RadioError> {
        self.reader = match std::mem::replace(&mut self.reader, Reader::Lost) {
            Reader::Node(rx_stream) => Reader::Thread(ReaderThread::spawn(*rx_stream)?),
            other => other,
        };
        Ok(())
    }

    fn take(&mut self, block: Block) {
        self.hardware_offset_ns = block.hardware_offset_ns.or(self.hardware_offset_ns);
        self.block = block;
    }

    /// Waits for the next block.
    fn advance(&mut self) -> Result<(), RadioError> {
        let block = match &mut self.reader {
            Reader::Node(rx_stream) => {
                rx_stream.next_block(std::mem::take(&mut self.block.samples))?
            }
            Reader::Thread(thread) => thread.next_block()?,
            Reader::Lost => return Err(lost_stream()),
        };
        self.take(block);
        Ok(())
    }

    /// The first block to arrive after a moment.
    pub(super) fn block_after(&mut self, moment_ns: i64) -> Result<&Block, RadioError> {
        while self.block.arrival_ns <= moment_ns {
            self.advance()?;
        }
        Ok(&self.block)
    }

    /// Reads past what a driver kept from before the start, and past the gap that follows it.
    pub(super) fn settle(&mut self) -> Result<(), RadioError> {
        self.advance()?;
        let first_ns = self.block.arrival_ns;
        let mut paced_since_ns = first_ns;
        while self.block.arrival_ns - paced_since_ns < SETTLED_NS + 3 * self.buffer_ns
            && self.block.arrival_ns - first_ns < MAX_SETTLING_NS
        {
            self.advance()?;
            let is_backlog = self.block.lag_ns < -self.buffer_ns / 2;
            if is_backlog || self.block.gap != Gap::None || self.block.start_ns.is_none() {
                paced_since_ns = self.block.arrival_ns;
            }
        }
        Ok(())
    }

    /// A timed radio's own time, as of the samples that reach the host at `host_ns`.
    pub(super) fn hardware_time_ns(&self, host_ns: i64) -> Option<i64> {
        Some(host_ns + self.hardware_offset_ns?)
    }

    fn samples_in(&self, duration_ns: i64) -> i64 {
        (duration_ns as f64 * 1e-9 * self.rate_hz).round() as i64
    }

    fn block_end_ns(&self) -> i64 {
        let duration_ns = (self.block.samples.len() as f64 / self.rate_hz * 1e9) as i64;
        self.block.start_ns.map_or(self.block.arrival_ns, |start_ns| start_ns + duration_ns)
    }

    /// Drops the waiting blocks up to a moment, such as the radio's own echo, and waits for none.
    /// Says whether samples were lost; a loss that is only suspected does not matter here.
    pub(super) fn discard_before(&mut self, moment_ns: i64) -> Result<bool, RadioError> {
        let mut lost = false;
        while self.block_end_ns() < moment_ns {
            let Reader::Thread(thread) = &self.reader else { break };
            let Some(block) = thread.waiting_block()? else { break };
            lost |= block.gap == Gap::Certain;
            self.take(block);
        }
        Ok(lost)
    }

    pub(super) fn capture(
        &mut self,
        slot: Slot,
        window: &mut [Complex32],
    ) -> Result<Reception, RadioError> {
        let mut copied = 0;
        let mut fault = None;
        loop {
            if let Some(start_ns) = self.block.start_ns {
                let mut fresh = &self.block.samples[..];
                if copied == 0 {
                    if start_ns - slot.at_ns > slot.guard_ns / 2 {
                        return Ok(without_samples(fault));
                    }
                    let skipped = self.samples_in(slot.at_ns - start_ns).max(0) as usize;
                    fresh = fresh.get(skipped..).unwrap_or_default();
                }
                let count = fresh.len().min(window.len() - copied);
                window[copied..][..count].copy_from_slice(&fresh[..count]);
                copied += count;
                if copied == window.len() {
                    break;
                }
            } else if self.block.arrival_ns > slot.until_ns + slot.guard_ns + self.buffer_ns {
                return Ok(without_samples(fault));
            }
            self.advance()?;
            if self.block.gap != Gap::None {
                fault = Some(HostFault::Overflow);
                if copied > 0 {
                    return Ok(without_samples(fault));
                }
            }
        }
        // Where a loss can pass unseen, a lagging stream may be showing a later moment than it seems.
        if self.may_lose_unseen && self.block.lag_ns > slot.guard_ns {
            return Ok(without_samples(fault));
        }
        if self.block.lag_ns > 2 * slot.guard_ns || self.block.slip_ns > slot.guard_ns / 2 {
            fault = fault.or(Some(HostFault::Late));
        }
        Ok(Reception { has_samples: true, fault })
    }
}
