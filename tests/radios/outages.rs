//! A network that loses packets, stands still, or changes its delay.

use crate::QUICK_CALIBRATION;
use crate::emulated::Rig;
use crate::second_try::Spoiled;
use crate::support::{Finished, Running, signal, wait_for};
use rustix::process::Signal;
use std::time::{Duration, Instant};

/// Its inputs have 64 bits, so it outlasts any of these tests.
const LONG_RUN: &str = "run bench.toml --transmit --calibration c.json --protocol robust --p 0.2 \
                        --values 18446744073709551615,18446744073709551615 --out r";

/// Only g2 is on a host.
fn rig() -> Rig {
    let rig = Rig::new(&["g1 generic", "g2 generic"], "");
    rig.edit("name = 'g2'", "name = 'g2'\nhost = 'lab1'");
    rig
}

fn rounds_recorded(rig: &Rig) -> u64 {
    rig.desk.read("r/events.jsonl").matches("\"event\":\"round\"").count() as u64
}

/// Returns once the packets are being dropped.
fn lose_packets(rig: &Rig, duration_ms: u32) {
    rig.desk.write("hosts/lab1.lose", duration_ms.to_string());
    wait_for("the loss", || !rig.desk.path("hosts/lab1.lose").exists());
}

fn ride_out_a_loss_then_fall_silent(rig: &Rig) -> Result<(), Spoiled> {
    let mut run = rig.start_among_hosts(None, LONG_RUN);
    rig.wait_for_round(3);
    lose_packets(rig, 2500);
    std::thread::sleep(Duration::from_secs(5));
    if run.has_ended() {
        return Err(Spoiled(run.finish().stderr));
    }
    rig.wait_for_round(rounds_recorded(rig) + 3);

    assert_eq!(rig.transmitting(), ["g1", "g2"]);
    lose_packets(rig, 60_000);
    let lost = Instant::now();
    wait_for("silence", || rig.transmitting().is_empty());
    let silent_after = lost.elapsed();
    run.finish().exits(3).says("lab1: the connection was lost: nothing has come for 4.2 s");
    println!("both radios were silent {silent_after:.2?} after the last packet");
    if silent_after > Duration::from_secs(5) {
        return Err(Spoiled(format!("silent only after {silent_after:?}")));
    }
    Ok(())
}

#[test]
fn a_run_survives_2_5_s_of_packet_loss_and_a_longer_one_silences_all_within_5_s() {
    let rig = rig();
    if !rig.can_have_hosts() {
        return;
    }
    rig.succeed_at(|| rig.start_among_hosts(None, QUICK_CALIBRATION).finish());
    rig.despite_stalls(|| ride_out_a_loss_then_fall_silent(&rig));
}

#[test]
fn a_host_may_stand_still_for_longer_while_none_of_its_radios_can_radiate() {
    let rig = Rig::new(&["a1 hackrf open=2"], "");
    if !rig.can_have_hosts() {
        return;
    }
    rig.spread_over_hosts();
    let doctor = rig.start_among_hosts(None, "doctor bench.toml");
    wait_for("the opening", || rig.times_opened("a1") > 0);
    lose_packets(&rig, 5000);
    doctor.finish().exits(0).says("on lab1 opens at");
}

/// Delays what it passes on by 0.2 s, for as long as the file `slow` exists.
const SLOW_WAY: &str = r#"
import os, queue, threading, time
pieces = queue.Queue()
def deliver():
    while True:
        due, piece = pieces.get()
        time.sleep(max(0, due - time.monotonic()))
        if not piece:
            return
        os.write(1, piece)
threading.Thread(target=deliver).start()
piece = b"-"
while piece:
    piece = os.read(0, 4096)
    pieces.put((time.monotonic() + (0.2 if os.path.exists("slow") else 0), piece))
"#;

#[test]
fn ticks_that_leave_their_guards_are_warned_of_and_their_rounds_are_host_faults() {
    let rig = rig();
    rig.desk.write("slow_way.py", SLOW_WAY);
    let command = |arguments| rig.with_ssh_script("python3 slow_way.py | AGENT", arguments);
    rig.succeed_at(|| Finished::from(command(QUICK_CALIBRATION).output().unwrap()));
    rig.desk.write("slow", "");
    let run = Running::start(command(LONG_RUN));
    rig.wait_for_round(10);
    assert!(!rig.desk.read("r/events.jsonl").contains("ticks"));

    // To the bench, this is as if the host's clock had jumped by 0.1 s.
    std::fs::remove_file(rig.desk.path("slow")).unwrap();
    wait_for("a warning", || rig.desk.read("r/events.jsonl").contains("ticks"));
    let later_round = rounds_recorded(&rig) + 20;
    rig.wait_for_round(later_round);
    signal(run.id(), Signal::INT);
    run.finish().says("ticks");
    assert_eq!(rig.events("round")[later_round as usize]["radios"][1]["host_fault"], "late");
}
