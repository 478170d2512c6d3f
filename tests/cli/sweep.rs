//! `beeplab sweep`, `merge` and `exact`.

use crate::support::{DAMAGE, damage, repository};
use crate::support::{Desk, Running, beeplab, covers, signal, wait_for};
use proptest::{prelude::*, sample::Index};
use rustix::process::Signal;

const GRID: &str = "sweep --values 5,6,5 --protocol paper,robust --miss 0.05,0.2 --wake one,random --trials 3000 --seed 7";

#[test]
fn the_numbers_do_not_depend_on_threads_or_shards() {
    let desk = Desk::new();
    let whole = desk.run(&format!("{GRID} --threads 1 --json")).exits(0);
    assert_eq!(whole.json()["points"].as_array().unwrap().len(), 8);
    assert_eq!(desk.run(&format!("{GRID} --threads 5 --json")).stdout, whole.stdout);
    for shard in 1..=3 {
        desk.run("merge parts").exits(2);
        desk.run(&format!("{GRID} --shard {shard}/3 --out parts")).exits(0);
    }
    assert_eq!(desk.run("merge parts parts --out all --json").exits(0).stdout, whole.stdout);
    assert_eq!(desk.read("all/sweep.csv").lines().count(), 9);
    assert!(
        desk.read("all/failures.svg").contains("robust, wake random")
            && desk.read("all/rounds.svg").contains("<polyline")
    );
    desk.run(&format!("{GRID} --epsilon 0.1 --shard 1/3 --out parts"))
        .exits(2)
        .says("other options");
}

#[test]
fn an_interrupted_sweep_resumes_to_the_same_numbers() {
    let (desk, command) =
        (Desk::new(), "sweep --values 5,5 --miss 0.1 --trials 400k --threads 1 --json");
    let sweep = Running::start(desk.command(&format!("{command} --out s")));
    wait_for("some blocks", || desk.read("s/trials-0-of-1.jsonl").lines().count() > 5);
    signal(sweep.id(), Signal::INT);
    sweep.finish().exits(130);
    // As if the last line had been cut by a power failure.
    desk.write("s/trials-0-of-1.jsonl", desk.read("s/trials-0-of-1.jsonl") + "{\"block\":");
    let resumed = desk.run(&format!("{command} --out s")).exits(0).says("resuming");
    assert_eq!(
        desk.run(&format!("{command} --seed {}", resumed.json()["seed"])).stdout,
        resumed.stdout
    );
}

#[test]
fn the_printed_command_replays_a_failed_trial_on_both_channels() {
    for channel in [
        "--miss 0.02 --nodes 4 --value-bits 9 --wake random",
        "--values 5,5,5 --snr=-8.5 --round-samples 256",
    ] {
        let sweep =
            beeplab(&format!("sweep {channel} --trials 40 --seed 1 --json")).exits(0).json();
        let point = &sweep["points"][0];
        assert!((1..30).contains(&point["failures"].as_u64().unwrap()), "{point}");
        beeplab(point["replay"].as_str().unwrap().strip_prefix("beeplab ").unwrap()).exits(1);
    }
}

#[test]
fn a_sweep_on_samples_repeats_at_any_thread_count() {
    let sweep = |threads| {
        beeplab(&format!(
            "sweep --values 1,1 --snr=-9,0 --round-samples 256 --trials 20 --seed 1 --threads {threads} --json"
        ))
    };
    assert_eq!(sweep(1).exits(0).stdout, sweep(3).stdout);
}

#[test]
fn exact_agrees_with_a_sweep_and_its_worst_case_is_no_better() {
    let scenario = "--values 2,3,2 --fault 0.3 --epsilon 0.2 --json";
    let failure = |options: &str| {
        beeplab(&format!("exact {scenario} {options}")).exits(0).json()["failure"].as_f64().unwrap()
    };
    let sweep = beeplab(&format!(
        "sweep {scenario} --channel rounds --wake 0,4,never --trials 100k --seed 1"
    ))
    .json();
    assert!(covers(&sweep["points"][0], failure("--wake 0,4,never")));
    // γ = 4 and x = 3: the sync round is 17, and the inputs differ in the third step of six rounds.
    assert_eq!(sweep["points"][0]["median_rounds"], 17 + 3 * 6 + 1);
    assert!((failure("--wake 0,4,never")..0.2).contains(&failure("--worst-case")));
}

proptest! {
    #![proptest_config(crate::support::seeded(100))]

    #[test]
    fn a_damaged_journal_is_refused_or_merged_but_never_a_crash(at: Index, replacement in DAMAGE) {
        let (desk, path) = (Desk::new(), repository("tests/formats/sweep-1/trials-0-of-1.jsonl"));
        desk.write("journal", damage(&std::fs::read_to_string(path).unwrap(), at, &replacement));
        let finished = desk.run("merge journal --out merged");
        prop_assert!(matches!(finished.code, Some(0 | 2)), "{:?}", finished);
    }
}
