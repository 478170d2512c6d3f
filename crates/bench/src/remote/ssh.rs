//! Starting an agent through the user's own ssh, and saying why that failed.

use super::parcels::{MAX_PRINTED_BYTES, PRINTS_WITHOUT_END};
use super::wire::{GREETING, VERSION};
use beeplab_input::printable;
use beeplab_plan::internal::check_host;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// No terminal, and neither the user's ssh-agent, X11 display nor Kerberos tickets.
const FLAGS: [&str; 4] = ["-T", "-a", "-x", "-k"];
/// No prompt, and none of the ports or commands that the user's sessions may have. This ssh gets
/// killed, so it must never become the master that carries those sessions. It may use theirs.
const OPTIONS: [&str; 6] = [
    "BatchMode=yes",
    "ConnectTimeout=10",
    "ClearAllForwardings=yes",
    "RemoteCommand=none",
    "PermitLocalCommand=no",
    "ControlMaster=no",
];
const MAX_LINE_BYTES: u64 = 300;
const LINES_KEPT: usize = 4;
const TIME_TO_EXIT: Duration = Duration::from_secs(1);

/// Words of ssh or of the remote shell, each with what it means and what to do.
const CAUSES: [(&[&str], &str); 5] = [
    (
        &["unrecognized subcommand"],
        "its beeplab is an older version, which has no agent; install this version there",
    ),
    (
        &["host key verification failed", "host identification has changed"],
        "ssh does not know its key; log in once by hand, and check the fingerprint",
    ),
    (
        &["permission denied (", "password", "passphrase", "too many authentication"],
        "it wants a password, or does not accept your key, and beeplab answers no prompt; run ssh-copy-id for it, and ssh-add if your key has a passphrase",
    ),
    (
        &[
            "could not resolve",
            "refused",
            "timed out",
            "unreachable",
            "no route",
            "connection closed",
            "connection reset",
        ],
        "it cannot be reached; check its name, its network, and that its sshd runs",
    ),
    (
        &[
            "beeplab: not found",
            "beeplab: command not found",
            "command not found: beeplab",
            "unknown command: beeplab",
            "beeplab: no such file",
        ],
        "it has no beeplab on the PATH of a command run through ssh; install it there, in /usr/local/bin or from the .deb",
    ),
];

/// The ssh process. Dropping it ends it.
pub(super) struct Ssh {
    child: Child,
    last_lines: Arc<Mutex<VecDeque<String>>>,
    listener: JoinHandle<()>,
}

/// One line, of which only the start is kept. It is empty at the end of the stream.
fn read_line(stream: &mut impl BufRead) -> io::Result<String> {
    let mut line = Vec::new();
    stream.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
    if !line.ends_with(b"\n") {
        stream.skip_until(b'\n')?;
    }
    Ok(String::from_utf8_lossy(&line).into())
}

fn keep_last_lines(stream: impl Read, kept: &Mutex<VecDeque<String>>) {
    let mut stream = BufReader::new(stream);
    while let Ok(line) = read_line(&mut stream)
        && !line.is_empty()
    {
        let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.extend(Some(printable(line.trim())).filter(|line| !line.is_empty()));
        if kept.len() > LINES_KEPT {
            kept.pop_front();
        }
    }
}

/// Reads up to an agent's first line. `Ok(false)` if the stream ends first.
pub(super) fn await_greeting(stream: &mut impl BufRead) -> Result<bool, String> {
    let mut login = stream.take(MAX_PRINTED_BYTES);
    loop {
        let line = read_line(&mut login).map_err(|error| error.to_string())?;
        match line.trim_end().strip_prefix(GREETING) {
            Some(VERSION) => return Ok(true),
            Some(other) => {
                return Err(format!(
                    "it has beeplab {}, and this is {VERSION}; install one version on all hosts",
                    printable(other)
                ));
            }
            None if login.limit() == 0 => {
                return Err(PRINTS_WITHOUT_END.into());
            }
            None if line.is_empty() => return Ok(false),
            None => {}
        }
    }
}

impl Ssh {
    /// `words` replace `ssh`, if there are any.
    pub(super) fn start(
        words: &[String],
        host: &str,
    ) -> Result<(Self, ChildStdin, ChildStdout), String> {
        check_host(host).map_err(|cause| format!("the host {cause}"))?;
        let program = words.first().map_or("ssh", String::as_str);
        let mut command = Command::new(program);
        command.args(words.iter().skip(1)).args(FLAGS);
        for option in OPTIONS {
            command.args(["-o", option]);
        }
        command.args(["--", host, "beeplab", "agent"]);
        // A jump host does not inherit BatchMode. This makes its prompts fail too.
        command.env("SSH_ASKPASS", "false").env("SSH_ASKPASS_REQUIRE", "force");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl-C must leave the connection up, so that the radios can be closed through it.
        let mut child = command.process_group(0).spawn().map_err(|error| {
            format!("cannot start `{program}`: {error}; install OpenSSH's client, or give --ssh")
        })?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(input), Some(output), Some(errors)) = pipes else {
            unreachable!("all three are piped")
        };
        let last_lines = Arc::<Mutex<_>>::default();
        let kept = last_lines.clone();
        let listener = std::thread::Builder::new().spawn(move || keep_last_lines(errors, &kept));
        let listener = listener.map_err(|error| format!("cannot start a thread: {error}"))?;
        Ok((Self { child, last_lines, listener }, input, output))
    }

    /// Gives ssh a moment to end by itself, and then ends it.
    pub(super) fn finish(&mut self, is_patient: bool) {
        let deadline = Instant::now() + if is_patient { TIME_TO_EXIT } else { Duration::ZERO };
        while matches!(self.child.try_wait(), Ok(None)) {
            if Instant::now() >= deadline {
                // With any jump host's ssh. It may be dead already.
                let group = rustix::process::Pid::from_child(&self.child);
                let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// What an ssh that has ended printed last, each line indented.
    pub(super) fn last_words(&self) -> String {
        let deadline = Instant::now() + Duration::from_millis(100);
        while !self.listener.is_finished() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        let lines = self.last_lines.lock().unwrap_or_else(PoisonError::into_inner);
        lines.iter().map(|line| format!("\n    {line}")).collect()
    }

    pub(super) fn forget_last_words(&self) {
        self.last_lines.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// Why no agent answered, with the remedy.
    pub(super) fn diagnose(&mut self, host: &str) -> String {
        self.finish(true);
        let words = self.last_words();
        // The last line that tells anything counts, since a banner may say all sorts.
        let known = words.lines().rev().find_map(|line| {
            let line = line.to_lowercase();
            CAUSES.iter().find(|(signs, _)| signs.iter().any(|sign| line.contains(sign)))
        });
        match known {
            Some((_, cause)) => format!("{cause}{words}"),
            None => format!(
                "no agent answered there; see that `ssh {host} beeplab --version` works without a prompt{words}"
            ),
        }
    }
}

impl Drop for Ssh {
    fn drop(&mut self) {
        self.finish(true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_banner_is_passed_over_and_another_version_is_named() {
        let greet = |text: String| await_greeting(&mut text.as_bytes());
        assert_eq!(
            greet(format!("Welcome\n{}\n{GREETING}{VERSION}\n", "x".repeat(9999))),
            Ok(true)
        );
        assert_eq!(greet("Welcome".into()), Ok(false));
        assert!(greet(format!("{GREETING}9.9\n")).unwrap_err().contains("has beeplab 9.9"));
        assert!(greet("y\n".repeat(1 << 20)).unwrap_err().contains("without end"));
    }
}
