//! Ctrl-C, SIGTERM and a closed terminal.

use crate::failure::Exit;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static EXITS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// Until [`defer`] is called there is nothing to clean up, so a signal ends the program at once.
pub(crate) fn install() {
    // These fail only for signals that cannot be caught.
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let _ = flag::register_conditional_shutdown(
            signal,
            Exit::Interrupted as i32,
            EXITS_AT_ONCE.clone(),
        );
        let _ = flag::register(signal, INTERRUPTED.clone());
    }
    // A limit on file size then fails the write, like a full disk, and does not kill us mid-beep.
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// From now on a signal only sets the returned flag, and the caller winds down.
pub(crate) fn defer() -> Arc<AtomicBool> {
    EXITS_AT_ONCE.store(false, Ordering::Relaxed);
    INTERRUPTED.clone()
}
