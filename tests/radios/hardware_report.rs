//! `tests/hardware`, on emulated radios.

use crate::emulated::Rig;
use crate::second_try::Spoiled;
use crate::support::{BINARY, Finished, repository};

/// Gives the report too.
fn try_bench(rig: &Rig, options: &str) -> (Finished, String) {
    let mut command = rig.program(repository("tests/hardware"));
    command.args(["bench.toml", "--beeplab", BINARY, "--runs", "2", "--out", "r"]);
    let finished = command.args(options.split_whitespace()).output().unwrap().into();
    (finished, rig.desk.read("r/report.txt"))
}

fn outcomes(report: &str) -> Vec<&str> {
    let lines = Vec::from_iter(report.lines());
    lines[lines.len() - 5..].iter().map(|line| line[..8].trim_end()).collect()
}

#[test]
fn a_good_bench_passes_at_its_own_gains_and_the_report_names_no_radio() {
    let run = "round = '40ms'\n[run]\nprotocol = 'robust'\nepsilon = 0.05";
    let rig = Rig::new(&["c0ffee1 bladerf", "c0ffee2 bladerf ppm=4"], run);
    try_bench(&rig, "").0.exits(2).says("add --transmit");
    assert_eq!(rig.times_opened("c0ffee1"), 0);

    let report = rig.despite_stalls(|| {
        let (finished, report) = try_bench(&rig, "--transmit");
        if finished.code == Some(0) { Ok(report) } else { Err(Spoiled(format!("{finished:?}"))) }
    });
    assert_eq!(outcomes(&report), ["ok"; 5], "{report}");
    assert!(
        report.contains("(bladerf), 915 MHz, 2 MS/s") && !report.contains("c0ffee"),
        "{report}"
    );
    let bursts = rig.bursts("c0ffee1");
    assert!(bursts.len() > 72 && bursts.iter().all(|burst| burst.gain_db <= 20.0), "{bursts:?}");
    assert!(rig.transmitting().is_empty());
}

#[test]
fn a_radio_whose_gain_is_stuck_fails_the_read_back_and_never_beeps() {
    let rig = Rig::new(&["g1 generic", "g2 generic stuck-gain"], "tx_gain = 3");
    let (finished, report) = try_bench(&rig, "--transmit");
    finished.exits(1);
    assert_eq!(outcomes(&report), ["FAILED", "not run", "not run", "not run", "not run"]);
    assert!(!report.contains("g2") && rig.is_silent(), "{report}");
}

#[test]
fn a_missing_cable_fails_the_calibration_and_no_run_is_made() {
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf uncabled"], "");
    let (finished, report) = try_bench(&rig, "--transmit");
    finished.exits(1);
    assert_eq!(outcomes(&report), ["ok", "FAILED", "FAILED", "ok", "not run"], "{report}");
}
