//! A process group that cannot outlive beeplab.
//!
//! Its leader is a shell that waits for a pipe from beeplab to close, and then kills the group. So
//! programs and their children end even when beeplab is killed and can do nothing itself.

use rustix::process::{Pid, setpgid};
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// Dropping it kills every process in it.
pub(crate) struct ProcessGroup {
    leader: Child,
}

impl ProcessGroup {
    pub(crate) fn new() -> io::Result<Self> {
        let leader = Command::new("/bin/sh")
            // A group that loses its parent is sent SIGHUP if any member is stopped.
            .args(["-c", "trap '' HUP INT TERM; read -r _; kill -s KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        // Under QEMU, `spawn` returns before the leader has made its group. Elsewhere this fails, harmlessly.
        let id = Some(Pid::from_child(&leader));
        let _ = setpgid(id, id);
        Ok(Self { leader })
    }

    pub(crate) fn id(&self) -> i32 {
        self.leader.id() as i32
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.leader.wait();
    }
}
