//! A bench spread over hosts: through real sshd servers, and through a script that stands for ssh.

use crate::emulated::Rig;
use crate::second_try::Spoiled;
use crate::support::{Finished, Running, children_of, decisions, replaced, signal, wait_for};
use crate::{PATIENT, QUICK_CALIBRATION, RUN};
use rustix::process::Signal;
use std::time::Duration;

/// A login that prints, and leaves its last line open.
const CHATTY_LOGIN: &str = "echo \"$*\" >> logins; printf 'Welcome.\\nNo mail'; exec AGENT";

fn run_among_hosts(rig: &Rig, arguments: &str) -> Finished {
    rig.start_among_hosts(None, arguments).finish()
}

fn start_on_chatty_hosts(rig: &Rig, arguments: &str) -> Running {
    Running::start(rig.with_ssh_script(CHATTY_LOGIN, arguments))
}

fn named(processes: &[u32], name: &str) -> Vec<u32> {
    let mut found = Vec::new();
    for &process in processes {
        let own_name = std::fs::read_to_string(format!("/proc/{process}/comm"));
        if own_name.is_ok_and(|own_name| own_name.starts_with(name)) {
            found.push(process);
        }
    }
    found
}

fn agree_then_cut_a_link(rig: &Rig) -> Result<(), Spoiled> {
    let run = "run bench.toml --transmit --calibration c.json --protocol robust --p 0.03 \
               --epsilon 0.1 --values 1,1,0 --repeat 2 --out r --json";
    let mut run = rig.start_among_hosts(Some(20), run);
    // How long the first run takes depends on the calibration, so each wait is for one more event.
    let mut events = String::new();
    while events.matches("\"event\":\"run\"").count() < 2 && !run.has_ended() {
        wait_for("an event", || rig.desk.read("r/events.jsonl") != events || run.has_ended());
        std::thread::sleep(Duration::from_millis(100));
        events = rig.desk.read("r/events.jsonl");
    }
    rig.desk.write("hosts/lab2.cut", "");
    let finished = run.finish();
    assert!(rig.transmitting().is_empty());
    finished.exits(3).says("lab2: the connection was lost");
    let first = &rig.events("result")[0];
    if decisions(first) != [Some(0); 3] {
        assert!(first["explanation"].to_string().contains("to a host fault"), "{first}");
        return Err(Spoiled(first.to_string()));
    }
    Ok(())
}

#[test]
fn three_hackrfs_in_a_line_agree_from_three_hosts_and_go_off_when_a_link_is_cut() {
    let radios = ["a1 hackrf ppm=3 room=1", "a2 hackrf ppm=19 room=2", "a3 hackrf ppm=-16 room=3"];
    let rig = Rig::new(&radios, "");
    if !rig.can_have_hosts() {
        return;
    }
    rig.spread_over_hosts();
    let calibration = rig.find("dead link (a1 → a3, a3 → a1)", || {
        rig.start_among_hosts(Some(20), QUICK_CALIBRATION).finish()
    });
    calibration.exits(3).says("--protocol robust");

    rig.despite_stalls(|| agree_then_cut_a_link(&rig));
    let replayed = rig.run("replay r --json").json();
    assert_eq!((&replayed["complete"], &replayed["hops"]), (&false.into(), &2.into()));
    for (host, clock) in (1..).zip(replayed["hosts"].as_array().unwrap()) {
        let error_ms = clock["offset_ms"].as_f64().unwrap() - f64::from(host) * 1_000_003e3;
        assert!(error_ms.abs() < 10.0 && clock["round_trip_ms"].as_f64() > Some(40.0), "{clock}");
    }
}

#[test]
fn a_new_user_finds_checks_and_mends_radios_on_other_hosts() {
    let rig = Rig::new(&["g1 generic", "g2 generic"], "");
    if !rig.can_have_hosts() {
        return;
    }
    run_among_hosts(&rig, "devices driver=beepsim --host lab3")
        .exits(0)
        .says("driver=beepsim,serial=g2 on lab3");
    run_among_hosts(&rig, "init new.toml --filter driver=beepsim,serial=g1 --host lab2").exits(0);
    assert_eq!(rig.desk.read("new.toml").matches("host = \"lab2\"").count(), 5);
    run_among_hosts(&rig, "doctor new.toml")
        .exits(0)
        .says("on lab2 opens at")
        .says("lab2: clock uncertainty");
    assert!(rig.is_silent());
    run_among_hosts(&rig, "devices driver=beepsim --host stranger@lab1")
        .exits(3)
        .says("ssh-copy-id");
    run_among_hosts(&rig, "devices driver=beepsim --host 10.0.9.9")
        .exits(3)
        .says("10.0.9.9: it cannot be reached");
}

#[test]
fn shared_radios_and_programs_run_on_their_host_and_a_short_stall_loses_no_round() {
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf"], PATIENT);
    let device = format!("'driver=bladerf,serial={:0>32}'", "b2");
    let gains = "rx_gain = 30\ntx_gain = 20\n";
    let shared = format!("transmitter = {device}\nreceiver = {device}\nhost = 'pi@lab'\n{gains}");
    rig.edit(&format!("device = {device}\n{gains}"), &shared);
    rig.desk.write("bench.toml", rig.desk.read("bench.toml") + "[[node]]\nvalue = 2\n" + &shared);
    rig.run("examples .").exits(0);
    // All that the bench says goes through `cat`, which is what gets stalled.
    let script = replaced(CHATTY_LOGIN, "exec AGENT", "cat | AGENT");
    rig.succeed_at(|| Running::start(rig.with_ssh_script(&script, QUICK_CALIBRATION)).finish());

    let options =
        "run bench.toml --transmit --calibration c.json --p 0.01 --out r --record-iq --json";
    let mut command = rig.with_ssh_script(&script, options);
    command.args(["--task", "none", "--protocol-command", "python3 leader.py"]);
    let run = Running::start(command);
    rig.wait_for_round(3);
    let on_host = Vec::from_iter(children_of(run.id()).into_iter().flat_map(children_of));
    let agent = named(&on_host, "beeplab")[0];
    assert_eq!(named(&children_of(agent), "python").len(), 2);
    let link = named(&on_host, "cat")[0];
    signal(link, Signal::STOP);
    std::thread::sleep(Duration::from_secs(2));
    signal(link, Signal::CONT);

    let run = run.finish().exits(0).json();
    assert_eq!(
        run["counts"]["radio_rounds"].as_u64(),
        run["rounds"].as_u64().map(|rounds| 3 * rounds)
    );
    assert_eq!(run["counts"]["misses"], 0);
    assert_eq!(rig.run("replay r --json").exits(0).json(), run);
    assert!(rig.desk.path("r/iq/radio-2.sigmf-data").metadata().unwrap().len() > 0);
    let logins = rig.desk.read("logins");
    assert_eq!(logins.matches("-- pi@lab beeplab agent\n").count(), 2, "{logins}");
    assert!(rig.transmitting().is_empty());
}

#[test]
fn an_agent_turns_its_radio_off_when_the_bench_dies_and_names_its_own_faults() {
    let rig = Rig::new(&["p1 pluto", "b1 bladerf"], PATIENT);
    rig.succeed(QUICK_CALIBRATION);
    rig.spread_over_hosts();
    let moved = start_on_chatty_hosts(&rig, "run bench.toml --transmit --calibration c.json");
    moved.finish().exits(2).says("radios on other machines");
    rig.succeed_at(|| start_on_chatty_hosts(&rig, QUICK_CALIBRATION).finish());

    let run = start_on_chatty_hosts(&rig, RUN);
    rig.wait_for_round(1);
    assert!(rig.transmitting().contains(&"p1"));
    signal(run.id(), Signal::KILL);
    wait_for("silence", || rig.transmitting().is_empty());

    std::fs::remove_dir_all(rig.desk.path("r")).unwrap();
    let run = start_on_chatty_hosts(&rig, RUN);
    rig.wait_for_round(1);
    rig.strike("b1", "abort");
    run.finish().exits(3).says("lab2: b1: its helper process died");
    assert!(rig.transmitting().is_empty());
}
