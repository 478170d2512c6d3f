//! A deadline on every call into a radio, kept where the bench can see it pass.

use beeplab_radio::{HostFault, Radio, RadioError, RadioInfo, Reception, Slot, now_ns};
use num_complex::Complex32;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, OnceLock};

const SECOND_NS: i64 = 1_000_000_000;
// Each is a little longer than a helper process is given, so that its diagnosis comes first.
const OPEN_NS: i64 = 45 * SECOND_NS;
/// Some radios calibrate themselves when they first stream.
const FIRST_STREAM_NS: i64 = 12 * SECOND_NS;
const ANSWER_NS: i64 = 2_400_000_000;

/// What the bench knows of a node's health, even while it waits for another node.
pub(super) struct Vitals {
    /// When the call under way must have returned.
    due_ns: AtomicI64,
    pub(super) failure: OnceLock<RadioError>,
}

impl Vitals {
    pub(super) fn new() -> Self {
        Self { due_ns: AtomicI64::new(i64::MAX), failure: OnceLock::new() }
    }

    pub(super) fn is_overdue(&self) -> bool {
        now_ns() > self.due_ns.load(Ordering::Relaxed)
    }

    fn by<T>(&self, due_ns: i64, call: impl FnOnce() -> T) -> T {
        self.due_ns.store(due_ns, Ordering::Relaxed);
        let result = call();
        self.due_ns.store(i64::MAX, Ordering::Relaxed);
        result
    }
}

/// Any radio, with its calls timed.
pub(super) struct Watched {
    radio: Box<dyn Radio>,
    vitals: Arc<Vitals>,
    patience_ns: i64,
}

impl Watched {
    pub(super) fn open(
        vitals: Arc<Vitals>,
        open: impl FnOnce() -> Result<Box<dyn Radio>, RadioError>,
    ) -> Result<Self, RadioError> {
        Ok(Self {
            radio: vitals.by(now_ns() + OPEN_NS, open)?,
            vitals,
            patience_ns: FIRST_STREAM_NS,
        })
    }

    fn due_ns(&self, slot_end_ns: i64) -> i64 {
        slot_end_ns.max(now_ns()) + self.radio.info().pace.delivery_ns + self.patience_ns
    }
}

impl Radio for Watched {
    fn info(&self) -> &RadioInfo {
        self.radio.info()
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        self.vitals.by(self.due_ns(0), || self.radio.start(burst))
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        self.vitals.by(self.due_ns(slot.until_ns), || self.radio.beep(slot))
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        let due_ns = self.due_ns(slot.until_ns);
        self.patience_ns = ANSWER_NS;
        self.vitals.by(due_ns, || self.radio.listen(slot, window))
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        self.vitals.by(self.due_ns(0), || self.radio.stop())
    }
}
