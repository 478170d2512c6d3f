//! Programs that break the rules, and what becomes of their processes.

use crate::support::{Desk, Running, signal, wait_for};
use rustix::process::Signal;

/// Listens for ever. The node with input 2 does `MISDEED` in place of its answer for round 3.
const PROGRAM: &str = r#"
import json, os, subprocess, sys, time
open("processes", "a").write(f"{os.getpid()}\n")
for line in sys.stdin:
    message = json.loads(line)
    if "start" in message:
        value, round = message["start"]["value"], 0
    if (value, round) == (2, 3):
        os.write(2, b"last words\n")
        MISDEED
    else:
        os.write(1, b'{"beep": false}\n')
    round += 1
"#;
const RUN: &str = "--values 1,2 --wake together --max-rounds 8 --task none";

fn desk_with(misdeed: &str) -> Desk {
    let desk = Desk::new();
    desk.write("p.py", PROGRAM.replace("MISDEED", misdeed));
    desk
}

fn is_alive(process: &str) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"));
    status.is_ok_and(|status| !status.contains("State:\tZ"))
}

#[track_caller]
fn all_processes_end(desk: &Desk) {
    let processes = desk.read("processes");
    assert!(processes.lines().count() >= 2);
    wait_for("the programs to end", || !processes.lines().any(is_alive));
}

#[test]
fn each_misdeed_is_named_with_its_node_its_round_and_the_last_words() {
    let cases = [
        ("1 / 0", "ZeroDivisionError"),
        ("os.abort()", "crashed (signal: 6"),
        ("sys.exit(0)", "exited without an answer"),
        ("print('x is 3', flush=True)", "wrote `x is 3`, which is not an answer"),
        (r#"os.write(1, b'{"beep": 2}\n')"#, r#"wrote `{"beep": 2}`"#),
        (r#"os.write(1, b'{"state": -1}\n')"#, r#"wrote `{"state": -1}`"#),
        (r#"os.write(1, b'{"beep": true, "output": 1}\n')"#, "not an answer"),
        (r#"os.write(1, b'{"beep": true}\n{"output": 1}\n')"#, "when nothing was asked"),
        (r"os.write(1, b'\x1b[2J\xff\n')", "not an answer"),
        ("while True: os.write(1, b'a' * 1000)", "no end within 65536 bytes: `aaa"),
    ];
    for (index, (misdeed, cause)) in cases.into_iter().enumerate() {
        let command =
            ["run --channel rounds", "run --channel iq", "sweep --channel rounds --trials 2"];
        let desk = desk_with(misdeed);
        let failed = desk.run_program("p.py", &format!("{} {RUN}", command[index % 3]));
        let failed = failed.exits(2).says("node 1, round 3: ").says(cause).says("    last words");
        assert!(!failed.stderr.contains('\x1b'));
        all_processes_end(&desk);
    }
}

#[test]
fn a_program_that_falls_silent_is_given_up() {
    let cases = [
        ("time.sleep(1000)", "iq", "gave no answer within 5 s"),
        (r#"print('{"beep": true}')"#, "rounds", "it must flush its output"),
        (r#"os.write(1, b'{"beep": true}')"#, "rounds", "no end of line within 5 s"),
    ];
    // Side by side, since each takes the whole wait.
    let started = cases.map(|(misdeed, channel, cause)| {
        let desk = desk_with(misdeed);
        let mut command = desk.program_command("p.py", &format!("run --channel {channel} {RUN}"));
        command.env_remove("PYTHONUNBUFFERED");
        (Running::start(command), desk, cause)
    });
    for (running, desk, cause) in started {
        running.finish().exits(2).says("node 1, round 3: ").says(cause).says("last words");
        all_processes_end(&desk);
    }
}

#[test]
fn standard_error_goes_to_the_log_and_the_record() {
    let desk = desk_with(r#"os.write(1, b'{"output": 0}\n')"#);
    let options = "--values 2,2 --wake together --channel rounds";
    let quiet = desk.run_program("p.py", &format!("run {options} --out r")).exits(1);
    assert!(!quiet.stderr.contains("last words") && !quiet.stdout.contains("last words"));
    assert!(desk.read("r/events.jsonl").contains("node 1, round 3: last words"));
    desk.run_program("p.py", &format!("run {options} -v")).says("node 1, round 3: last words");
}

#[test]
fn neither_a_program_nor_its_child_outlives_beeplab() {
    let misdeed = "child = subprocess.Popen(['sleep', '1000']); \
                   open('processes', 'a').write(f'{child.pid}\\n'); child.wait()";
    for (ending, code) in [(Signal::INT, Some(130)), (Signal::KILL, None)] {
        let desk = desk_with(misdeed);
        let running = Running::start(desk.program_command("p.py", &format!("run {RUN}")));
        wait_for("the child", || desk.read("processes").lines().count() == 3);
        signal(running.id(), ending);
        assert_eq!(running.finish().code, code);
        all_processes_end(&desk);
    }
}
