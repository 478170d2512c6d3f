//! The messages of a host's nodes, kept in bounded memory until the bench takes them.

use crate::node::message::Message;
use crossbeam_channel::{Receiver, Sender, unbounded};
use num_complex::Complex32;
use std::collections::{BTreeMap, VecDeque};

/// Beyond this backlog, rounds are kept without their samples.
const MAX_BYTES_WITH_SAMPLES: usize = 64 << 20;
const MAX_BYTES: usize = 256 << 20;
/// A program's free-form JSON can take this many times its length in memory.
const FREE_FORM_GROWTH: usize = 40;

struct Inbox {
    sender: Sender<Message>,
    /// The size of each message that may still wait, oldest first.
    sizes: VecDeque<usize>,
}

/// By station.
#[derive(Default)]
pub(super) struct Inboxes {
    inboxes: BTreeMap<usize, Inbox>,
    waiting_bytes: usize,
}

impl Inboxes {
    pub(super) fn open(&mut self, station: usize) -> Receiver<Message> {
        let (sender, receiver) = unbounded();
        self.inboxes.insert(station, Inbox { sender, sizes: VecDeque::new() });
        receiver
    }

    fn forget_taken(&mut self) {
        for inbox in self.inboxes.values_mut() {
            let taken = inbox.sizes.len() - inbox.sender.len().min(inbox.sizes.len());
            self.waiting_bytes -= inbox.sizes.drain(..taken).sum::<usize>();
        }
    }

    /// `json_bytes` is the length that the message had on the way.
    pub(super) fn deliver(
        &mut self,
        station: usize,
        mut message: Message,
        json_bytes: usize,
        samples: Vec<Complex32>,
    ) -> Result<(), String> {
        self.forget_taken();
        let mut size = size_of::<Message>() + json_bytes;
        if let Message::Round(round) = &mut message {
            if round.news.is_some() {
                size += FREE_FORM_GROWTH * json_bytes;
            }
            if !samples.is_empty() && self.waiting_bytes > MAX_BYTES_WITH_SAMPLES {
                round.lost_samples = true;
            } else if !samples.is_empty() {
                size += size_of_val(&samples[..]);
                round.radio.samples = Some(samples.into());
            }
        }
        if self.waiting_bytes + size > MAX_BYTES {
            return Err(format!("over {} MB of its reports wait to be read", MAX_BYTES >> 20));
        }
        // Whoever no longer takes a station's messages has no use for them.
        let Some(inbox) = self.inboxes.get_mut(&station) else { return Ok(()) };
        let _ = inbox.sender.send(message);
        inbox.sizes.push_back(size);
        self.waiting_bytes += size;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::message::NodeRound;

    #[test]
    fn a_backlog_first_loses_its_samples_and_then_is_refused_until_it_is_read() {
        let mut inboxes = Inboxes::default();
        let messages = inboxes.open(3);
        let mut deliver = || {
            let round = Message::Round(NodeRound::default());
            inboxes.deliver(3, round, 100 << 20, vec![Complex32::ONE])
        };
        assert_eq!([deliver().is_ok(), deliver().is_ok(), deliver().is_ok()], [true, true, false]);
        for is_lost in [false, true] {
            let Ok(Message::Round(round)) = messages.try_recv() else { panic!("no round") };
            assert_eq!((round.lost_samples, round.radio.samples.is_none()), (is_lost, is_lost));
        }
        assert_eq!(deliver(), Ok(()));
    }
}
