//! Files stored by each released version still open, whole. The samples must never be edited.

use crate::support::{Desk, decisions, repository};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.link(&repository("tests/formats"), "old");
    desk
}

#[test]
fn bench_and_calibration_format_1() {
    let run = desk()
        .run("run old/bench-1.toml --calibration old/calibration-1.json --seed 1 --json")
        .exits(0);
    assert_eq!(decisions(&run.json()), [Some(1); 2]);
    let of_radios =
        beeplab_bench::Calibration::load(&repository("calibration/emulated-hackrf.json")).unwrap();
    assert_eq!((of_radios.nodes(), of_radios.links.len()), (3, 6));
}

#[test]
fn record_format_1() {
    let desk = desk();
    for record in ["old/record-1", "old/record-1-radios"] {
        assert_eq!(
            desk.run(&format!("replay {record} --json")).exits(0).stdout,
            desk.read(&format!("{record}/verdict.json"))
        );
        desk.run(&format!("report {record} --out page.html")).exits(0);
        assert!(desk.read("page.html").contains("Spectrum of"));
    }
    let again = desk.run("replay old/record-1 --false-beep 1e-6 --json").json();
    assert_eq!(again["redetected"][0]["windows"], 10);
    assert_eq!(again["redetected"][0]["changed"], serde_json::json!([]));
    // Replay works the constants out again, so this also holds the robust protocol's sizing still.
    assert_eq!(
        desk.run("replay old/record-1-robust --json").exits(0).stdout,
        desk.read("old/record-1-robust/verdict.json")
    );
}

#[test]
fn sweep_journal_format_1() {
    let merged = desk().run("merge old/sweep-1 --json").exits(0).json();
    assert_eq!((&merged["points"][0]["trials"], &merged["complete"]), (&8.into(), &true.into()));
}
