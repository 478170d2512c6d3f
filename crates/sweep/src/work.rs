//! Running the blocks that are still to do, on several threads.

use crate::{Block, Results, Shard};
use beeplab_model::Tally;
use serde::{Deserialize, Serialize};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// A finished block.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BlockResult {
    /// The block's number in the sweep.
    pub block: u64,
    /// The miss rate that the nodes assumed.
    pub p: f64,
    /// Its trials.
    pub tally: Tally,
}

/// Runs the shard's missing blocks, each thread with a runner of its own, and adds them to
/// `results`. `on_block` sees each one first. The first error stops the work.
pub fn work<E: Send, Runner: FnMut(&Block) -> Result<BlockResult, E>>(
    results: &mut Results,
    shard: Shard,
    threads: usize,
    new_runner: impl Fn() -> Runner + Sync,
    mut on_block: impl FnMut(&BlockResult) -> Result<(), E>,
) -> Result<(), E> {
    let at_start = results.clone();
    let queue = Mutex::new(at_start.missing(shard));
    let next_block = || queue.lock().ok()?.next();
    let (finished, arrivals) = crossbeam_channel::unbounded();
    let has_failed = AtomicBool::new(false);
    std::thread::scope(|scope| {
        for finished in vec![finished; threads] {
            let (new_runner, has_failed) = (&new_runner, &has_failed);
            scope.spawn(move || {
                let mut run = new_runner();
                for block in std::iter::from_fn(next_block)
                    .take_while(|_| !has_failed.load(Ordering::Relaxed))
                {
                    let result = run(&block);
                    has_failed.fetch_or(result.is_err(), Ordering::Relaxed);
                    drop(finished.send(result));
                }
            });
        }
        // Blocks that finish after an error are still kept.
        let mut outcome = Ok(());
        for arrival in arrivals {
            let kept = arrival.and_then(|result| on_block(&result).map(|()| results.add(&result)));
            has_failed.fetch_or(kept.is_err(), Ordering::Relaxed);
            outcome = outcome.and(kept);
        }
        outcome
    })
}
