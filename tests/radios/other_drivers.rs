//! Drivers and models that list, name or release a radio in ways of their own.

use crate::emulated::Rig;
use crate::support::{BINARY, Finished};
use std::process::Command;

const RADIO: &str = "[radio]\nfrequency = '915M'\nsample_rate = '2M'\n";

#[test]
fn a_lime_that_both_suites_find_is_one_node_and_the_new_suite_warns_of_its_carrier() {
    let rig = Rig::new(&["e1 lime suite-ng", "e2 generic suite-ng"], "");
    rig.run("init new.toml --filter driver=limesuiteng --filter driver=lime").exits(0);
    let bench = rig.desk.read("new.toml");
    assert_eq!(bench.matches("[[node]]").count(), 2, "{bench}");
    assert!(bench.contains("driver=lime,serial=00000000000000E1"), "{bench}");
    rig.run("doctor new.toml")
        .exits(0)
        .says("(limesuiteng 0xe2)")
        .says("node 1: its driver powers the transmitter");
    assert!(rig.is_silent());
}

#[test]
fn a_lime_on_a_32_bit_host_is_known_by_half_its_serial() {
    let rig = Rig::new(&["9060b00471b2a lime"], "");
    let mut doctor = rig.program(BINARY);
    doctor.args(["doctor", "bench.toml"]).env("BEEPSIM_32_BIT", "1");
    Finished::from(doctor.output().unwrap()).exits(0).says("(lime 0x471b2a)");
}

#[test]
fn an_rspduo_is_one_monitor_and_is_released_after_many_starts() {
    let rig = Rig::new(&["g1 generic", "s1 generic rspduo"], "");
    let devices = rig.run("devices driver=sdrplay --json").exits(0).json()["devices"].clone();
    assert_eq!(devices.as_array().unwrap().len(), 1, "{devices}");
    assert_eq!(devices[0]["also_at"].as_array().unwrap().len(), 3, "{devices}");
    rig.run("init new.toml --nodes 1 --filter driver=beepsim --filter driver=sdrplay").exits(0);
    let monitor = "[[monitor]]\ndevice = \"driver=sdrplay,mode=ST,serial=s1\"";
    rig.desk.edit("new.toml", monitor, &format!("{monitor}\nbias_tee = true"));
    rig.clear_logs();
    rig.succeed("calibrate new.toml --transmit --rounds 2");
    let log = rig.log("s1");
    assert!(log.contains("bias on") && log.ends_with("released\nbias off\n"), "{log}");
}

#[test]
fn an_airspys_bias_tee_is_switched_on_and_off_again() {
    let rig = Rig::new(&["g1 generic", "y1 generic airspy"], "");
    let stations = "[[node]]\nvalue = 1\nwake = 0\ndevice = 'driver=beepsim,serial=g1'\n\
        [[monitor]]\ndevice = 'driver=airspy,serial=y1'\nsample_rate = '2.5M'\nbias_tee = true";
    rig.desk.write("bench.toml", format!("{RADIO}{stations}"));
    let checkup = rig.run("doctor bench.toml").exits(0);
    assert!(!checkup.stdout.contains("bias_tee"), "{}", checkup.stdout);
    let log = rig.log("y1");
    assert!(log.contains("bias on") && log.ends_with("bias off\n"), "{log}");
}

fn librtlsdr_version() -> String {
    let query =
        Command::new("dpkg-query").args(["-W", "-f", "${Version}", "librtlsdr[0-9]"]).output();
    Finished::from(query.unwrap()).exits(0).stdout
}

#[test]
fn a_blog_v4_is_refused_with_a_library_that_would_tune_it_wrongly() {
    let rig = Rig::new(&["g1 generic", "d1 dongle blog-v4", "d2 dongle"], "");
    let checkup = rig.run("doctor bench.toml").says("(rtlsdr d2) opens");
    if librtlsdr_version().starts_with("0.") {
        checkup.exits(3).says("d1: it is a Blog V4").says("install version 2.0 or later");
        rig.run("init new.toml --filter driver=beepsim --filter driver=rtlsdr")
            .exits(0)
            .says("serial=d1 is left out");
    } else {
        checkup.exits(0);
    }
}

#[test]
fn a_pluto_that_every_host_finds_on_the_network_is_one_radio() {
    let rig = Rig::new(&["p1 pluto network"], "");
    let run = |arguments: &str| {
        Finished::from(rig.with_ssh_script("exec AGENT", arguments).output().unwrap())
    };
    let device = "driver=beepsim,uri=ip:p1.local";
    let devices = run(&format!("devices {device} --host lab1 --host lab2 --json")).exits(0).json();
    assert_eq!(devices["devices"].as_array().unwrap().len(), 1, "{devices}");
    assert_eq!(devices["devices"][0]["also_at"][0], format!("{device} on lab2"));
    run(&format!("init new.toml --filter {device} --host lab1 --host lab2")).exits(0);
    assert!(!rig.desk.read("new.toml").contains("lab2"));

    let node =
        |host| format!("[[node]]\nvalue = 1\nwake = 0\ndevice = '{device}'\nhost = '{host}'\n");
    rig.desk.write("bench.toml", format!("{RADIO}{}{}", node("lab1"), node("lab2")));
    run("run bench.toml --transmit").exits(2).says("two entries lead to one radio");
    assert!(rig.is_silent());
}

#[test]
fn what_a_driver_calls_its_radio_is_cut_short_and_shown_as_text() {
    let rig = Rig::new(&["g1 generic unruly"], "");
    let mut texts = Vec::new();
    for arguments in [
        "devices driver=beepsim --json",
        "init new.toml --filter driver=beepsim",
        "doctor new.toml",
    ] {
        texts.push(rig.run(arguments).exits(0).stdout);
    }
    texts.push(rig.desk.read("new.toml"));
    for text in texts {
        assert!(text.len() < 5000 && !text.contains(['\x1b', '\r', '\u{9b}']), "{text:.999}");
    }
}
