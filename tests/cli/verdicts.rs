//! Whether a bench keeps ε, and settling that.

use crate::support::{Desk, beeplab, covers, numbers};
use serde_json::Value;

const THREE: &str = "--values 5,5,5 --round-samples 256";

fn calibration(options: &str) -> Value {
    beeplab(&format!("calibrate {options} --json")).exits(0).json()
}

fn paper(calibration: &Value) -> &Value {
    &calibration["advice"]["predictions"][0]
}

fn test_beeps(calibration: &Value) -> u64 {
    calibration["links"][0]["miss"]["trials"].as_u64().unwrap()
}

fn fading_bench(keys: &str) -> String {
    let nodes = "[[node]]\ndevice = 'sim'\nvalue = 5\n".repeat(3);
    format!(
        "[radio]\nfrequency = '434M'\nsample_rate = '1M'\nround_samples = 256\n{nodes}[simulation]\n{keys}\n"
    )
}

#[test]
fn thirty_six_clean_beeps_are_enough_and_what_they_cannot_see_is_a_condition() {
    let found = calibration(&format!("{THREE} --rounds 36 --seed 1"));
    let advice = &found["advice"];
    assert!(advice["warning"].is_null(), "{advice}");
    assert!(
        advice["predictions"].as_array().unwrap().iter().all(|each| each["verdict"] == "keeps")
    );
    assert!(advice["condition"].as_str().unwrap().contains("once in 36 beeps"), "{advice}");
}

#[test]
fn the_demo_and_the_first_examples_give_no_warning() {
    for command in ["run --seed 1", "run --values 9,6,12 --protocol robust --seed 1"] {
        let run = beeplab(command);
        assert!(!run.stderr.contains("warning"), "{run:?}");
        assert!(run.stdout.starts_with("AGREED") && !run.stdout.contains('['), "{run:?}");
        run.says("keeps ε = 0.01").says("if the channel stays as calibrated");
        let verbose = beeplab(&format!("{command} -v"));
        assert_eq!(verbose.stdout.matches("as long as:").count(), 1);
        verbose.says("robust keeps ε = 0.01").says("calibrated: miss rate");
    }
}

#[test]
fn a_weak_link_is_named_only_where_it_costs_epsilon() {
    let options = format!("{THREE} --snr=-9 --rounds 36 --seed 2");
    beeplab(&format!("calibrate {options}")).says("weak link").says("will miss ε");
    for command in [
        format!("calibrate {options} --protocol robust"),
        format!("run {THREE} --snr=-10 --protocol robust --seed 2"),
    ] {
        let found = beeplab(&command);
        assert!(!found.stderr.contains("warning"), "{found:?}");
    }
}

#[test]
fn levels_show_misses_that_no_count_of_thirty_six_would() {
    // At this level 0.87% of 5,000 beeps are missed, and 18 of 1,000 runs fail.
    let found = calibration(&format!("{THREE} --snr=-8 --rounds 36 --seed 2"));
    assert_ne!(paper(&found)["verdict"], "keeps");
    assert!(covers(&paper(&found)["failure"], 0.018), "{}", paper(&found));
    assert!(numbers(&paper(&found)["failure"]["interval"])[0] > 0.001, "{}", paper(&found));
}

#[test]
fn the_count_that_is_said_to_settle_it_does() {
    for snr_db in [-7.6, -7.3] {
        let bench = format!("{THREE} --snr={snr_db} --seed 2");
        let few = calibration(&format!("{bench} --rounds 36"));
        assert_eq!(paper(&few)["verdict"], "unsettled", "{}", paper(&few));
        let beeps = paper(&few)["settles_with_rounds"].as_u64().unwrap();
        assert!(few["advice"]["warning"].as_str().unwrap().contains(&format!("--rounds {beeps}")));
        let enough = calibration(&format!("{bench} --rounds {beeps}"));
        assert_ne!(paper(&enough)["verdict"], "unsettled", "{}", paper(&enough));
    }
}

#[test]
fn calibration_goes_on_until_it_is_settled_and_no_longer() {
    let clean = calibration(&format!("{THREE} --seed 2"));
    assert_eq!(test_beeps(&clean), 200);

    let near_the_edge = format!("{THREE} --snr=-7.6 --seed 2");
    let unasked = calibration(&near_the_edge);
    assert!(
        test_beeps(&unasked) > 200 && paper(&unasked)["verdict"] != "unsettled",
        "{}",
        paper(&unasked)
    );
    assert!(unasked["evidence"]["tail"].as_f64() < clean["evidence"]["tail"].as_f64());

    let asked = calibration(&format!("{near_the_edge} --rounds 36 --settle 10min"));
    assert!(
        test_beeps(&asked) > 36 && paper(&asked)["verdict"] != "unsettled",
        "{}",
        paper(&asked)
    );
    let out_of_time = calibration(&format!("{near_the_edge} --rounds 36 --settle 1ms"));
    assert!(test_beeps(&out_of_time) == 36 && paper(&out_of_time)["verdict"] == "unsettled");
}

#[test]
fn a_time_to_settle_in_is_checked_and_is_not_ignored_in_silence() {
    beeplab("calibrate --settle soon").exits(2).says("--settle");
    beeplab("run --channel rounds --settle 1s --seed 1").says("--settle does nothing here");
}

#[test]
fn the_runs_of_a_series_settle_what_calibration_left_open() {
    let desk = Desk::new();
    let bench = format!("{THREE} --snr=-7.4 --seed 2");
    desk.run(&format!("calibrate {bench} --rounds 36 --out c.json")).says("may miss ε");
    let series =
        desk.run(&format!("run {bench} --calibration c.json --repeat 200 --out r --json")).json();
    // So few runs could not show that by themselves.
    assert!(numbers(&series["repeat"]["interval"])[1] > 0.01);
    assert_eq!(series["repeat"]["conclusion"]["verdict"], "keeps", "{}", series["repeat"]);
    assert_eq!(desk.run("replay r --json").json(), series);
}

#[test]
fn a_bound_too_small_to_try_out_is_kept_by_the_protocols_proof() {
    let found = calibration(&format!("{THREE} --fault 0.1 --epsilon 1e-7 --rounds 36 --seed 1"));
    for prediction in found["advice"]["predictions"].as_array().unwrap() {
        assert_eq!(prediction["verdict"], "keeps", "{prediction}");
    }
    let told_too_little =
        calibration("--values 5,5,5 --channel rounds --fault 0.1 --p 0.05 --epsilon 1e-7 --seed 1");
    assert_ne!(paper(&told_too_little)["verdict"], "keeps");
}

#[test]
fn a_fading_link_is_not_judged_by_its_mean_level() {
    let desk = Desk::new();
    let options = "bench.toml --wake one --seed 1 --json";
    desk.write("bench.toml", fading_bench("snr = -2\nk_factor = '6 dB'\ncoherence = '1 ms'"));
    let found = desk.run(&format!("calibrate {options} --rounds 36 --out c.json")).json();
    let series = desk.run(&format!("run {options} --calibration c.json --repeat 200")).json();
    let failed = series["repeat"]["failures"].as_f64().unwrap() / 200.0;
    assert!(
        failed > 0.02 && covers(&paper(&found)["failure"], failed),
        "{failed}: {}",
        paper(&found)
    );
    assert!(found["advice"]["warning"].is_string());

    desk.write("bench.toml", fading_bench("snr = 12\nk_factor = '30 dB'\ncoherence = '1 ms'"));
    let mild = desk.run(&format!("calibrate {options} --rounds 36")).json();
    assert_eq!(paper(&mild)["verdict"], "keeps");
}

#[test]
fn fading_takes_both_keys_and_a_calibration_of_its_own() {
    let desk = Desk::new();
    desk.write("bench.toml", fading_bench("k_factor = 10"));
    desk.run("calibrate bench.toml").exits(2).says("needs `coherence`");
    desk.write("bench.toml", fading_bench(""));
    desk.run("calibrate bench.toml --rounds 6 --out c.json").exits(0);
    let link =
        "[[simulation.link]]\nfrom = 'node 0'\nto = 'node 1'\nk_factor = 0\ncoherence = '5 ms'";
    desk.write("bench.toml", fading_bench(link));
    desk.run("run bench.toml --wake one --calibration c.json").exits(2).says("calibrate again");
}

#[test]
fn a_dead_link_is_a_warning_only_to_a_protocol_that_cannot_go_round_it() {
    let desk = Desk::new();
    let nodes = "[[node]]\ndevice = 'sim'\nvalue = 5\nwake = 0\n".repeat(3);
    let cut = "[[simulation.link]]\nfrom = 'node 0'\nto = 'node 2'\nloss = 90";
    desk.write("b.toml", format!("[radio]\nfrequency = '434M'\nsample_rate = '1M'\n{nodes}{cut}"));
    for command in ["run", "calibrate"] {
        let options = format!("{command} b.toml --round-samples 256 --seed 1");
        desk.run(&options).says("warning: dead link (node 0 → node 2)");
        let robust = desk.run(&format!("{options} --protocol robust")).exits(0);
        assert!(!robust.says("note: dead link (node 0 → node 2)").stderr.contains("warning"));
    }
}
