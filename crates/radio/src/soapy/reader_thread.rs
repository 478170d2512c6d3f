//! A thread that keeps a receive stream flowing, so that reads and writes never wait for each other.

use super::rx_stream::{Block, Gap, RxStream};
use crate::boundary::RadioError;
use crate::priority::raise_driver_priority;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, TrySendError, sync_channel};
use std::thread::JoinHandle;

/// What is kept for a node that is busy: 16 MB, or a second at 2 MS/s.
const QUEUED_SAMPLES: usize = 1 << 21;

pub(super) struct ReaderThread {
    blocks: Receiver<Result<Block, RadioError>>,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<RxStream>,
}

fn keep_reading(
    rx_stream: &mut RxStream,
    blocks: &SyncSender<Result<Block, RadioError>>,
    stop: &AtomicBool,
) {
    let mut gap = Gap::None;
    while !stop.load(Ordering::Relaxed) {
        let mut block = match rx_stream.next_block(Vec::new()) {
            Ok(block) => block,
            // Nobody may be left to tell.
            Err(error) => return drop(blocks.send(Err(error))),
        };
        block.gap = block.gap.max(gap);
        gap = match blocks.try_send(Ok(block)) {
            Ok(()) => Gap::None,
            Err(TrySendError::Full(_)) => Gap::Certain,
            Err(TrySendError::Disconnected(_)) => return,
        };
    }
}

fn ended() -> RadioError {
    RadioError::Fault("its receive stream has ended".into())
}

impl ReaderThread {
    pub(super) fn spawn(mut rx_stream: RxStream) -> Result<Self, RadioError> {
        let (sender, blocks) =
            sync_channel((QUEUED_SAMPLES / rx_stream.read_samples()).clamp(8, 8192));
        let stop = Arc::new(AtomicBool::new(false));
        let told_to_stop = stop.clone();
        let thread = std::thread::Builder::new().name("receive".into()).spawn(move || {
            raise_driver_priority();
            keep_reading(&mut rx_stream, &sender, &told_to_stop);
            rx_stream
        });
        let thread = thread
            .map_err(|error| RadioError::Fault(format!("cannot start its reader: {error}")))?;
        Ok(Self { blocks, stop, thread })
    }

    /// A driver that hangs in a read makes this hang too, where the caller's deadline catches it.
    pub(super) fn next_block(&self) -> Result<Block, RadioError> {
        self.blocks.recv().map_err(|_| ended())?
    }

    pub(super) fn waiting_block(&self) -> Result<Option<Block>, RadioError> {
        match self.blocks.try_recv() {
            Ok(block) => block.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(ended()),
        }
    }

    /// Waits for the read under way, and gives the stream back.
    pub(super) fn finish(self) -> Result<RxStream, RadioError> {
        self.stop.store(true, Ordering::Relaxed);
        drop(self.blocks);
        self.thread.join().map_err(|_| ended())
    }
}
