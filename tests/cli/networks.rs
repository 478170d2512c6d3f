//! Several hops, and errors in bursts.

use crate::support::{Desk, beeplab, covers, decisions, numbers, repository};
use serde_json::Value;

fn robust_point(desk: &Desk, options: &str) -> Value {
    let sweep = format!("sweep --protocol robust --trials 1500 --seed 1 --json {options}");
    desk.run(&sweep).exits(0).json()["points"][0].clone()
}

/// A simulated bench whose links `(from, to, loss)` are weaker than the rest.
pub(crate) fn bench_with_losses(nodes: usize, losses: &[(usize, usize, f64)]) -> String {
    let mut text =
        "[radio]\nfrequency = '434M'\nsample_rate = '1M'\nround_samples = 1024\n".to_owned();
    for node in 0..nodes {
        text += &format!("[[node]]\ndevice = 'sim'\nvalue = {}\n", 9 - node % 5);
        text += if node == 0 { "wake = 0\n" } else { "" };
    }
    for (from, to, loss_db) in losses {
        text += &format!(
            "[[simulation.link]]\nfrom = 'node {from}'\nto = 'node {to}'\nloss = {loss_db}\n"
        );
    }
    text
}

#[test]
fn robust_keeps_epsilon_on_every_shape_and_takes_under_700_rounds_on_a_line_of_six() {
    let (desk, errors) = (Desk::new(), "--miss 0.1 --false-beep 0.001");
    for (shape, hops) in [("line", 5), ("ring", 3), ("star", 2), ("grid", 3)] {
        for wake in ["one", "random"] {
            let point = robust_point(
                &desk,
                &format!("--values 9,7,6,12,8,5 --topology {shape} --wake {wake} {errors}"),
            );
            assert!(numbers(&point["interval"])[1] < 0.01, "{point}");
            assert!(
                point["hops"] == hops && point["median_rounds"].as_u64() < Some(700),
                "{point}"
            );
        }
    }
    let told_too_few = "sweep --protocol robust --values 9,7,6,12,8,5 --topology line --hops 1 --miss 0.1 --trials 50";
    beeplab(told_too_few).exits(0).says("50/50").says("--hops is 1, but the network has 5");
}

#[test]
fn robust_is_sized_for_bursts_and_calibration_measures_them() {
    let (desk, errors) = (Desk::new(), "--values 7,5,6,9,5 --miss 0.1 --false-beep 0.01 --burst 5");
    for more in ["", "--fault 0.1", "--topology ring"] {
        let point = robust_point(&desk, &format!("{errors} {more}"));
        assert!(numbers(&point["interval"])[1] < 0.01, "{point}");
        assert!(!more.is_empty() || point["median_rounds"].as_u64() < Some(1377), "{point}");
    }
    let measured = beeplab(&format!("calibrate {errors} --seed 1 --json")).json();
    assert!(covers(&measured["p"], 0.1) && covers(&measured["false_beep"], 0.01), "{measured}");
    for kind in ["miss", "false_beep"] {
        assert!(
            covers(&measured["bursts"][kind], 5.0) && measured["bursts"][kind]["clusters"] == true
        );
    }
    let on_samples =
        "calibrate --values 1,1,1 --round-samples 256 --fault 0.2 --burst 4 --rounds 600";
    let measured = beeplab(&format!("{on_samples} --seed 1 --json")).json();
    assert!(covers(&measured["bursts"]["miss"], 4.0) && covers(&measured["p"], 0.2), "{measured}");
}

#[test]
fn a_trial_on_a_network_is_the_run_of_its_seed_and_its_record_replays() {
    let desk = Desk::new();
    desk.write("a path.edges", "0 1 {}\n1 2 {}\n2 3 {}\n");
    let options = "--values 6 --miss 0.3 --fault 0.1 --burst 3 --p 0.05 --protocol robust --seed 1";
    let mut sweep = desk.command(&format!("sweep {options} --trials 200 --json"));
    let sweep = crate::support::Finished::from(
        sweep.args(["--topology", "a path.edges"]).output().unwrap(),
    );
    let command = sweep.json()["points"][0]["replay"].as_str().unwrap().to_owned();
    let words = shlex::split(&command).unwrap();
    let run = desk.command("").args(&words[1..]).args(["--out", "r", "--json"]).output().unwrap();
    let run = crate::support::Finished::from(run).exits(1).json();
    assert_eq!(desk.run("replay r --json").json(), run);
    assert!(run["wrong_round"].is_u64() && run["burst"] == 3.0 && run["hops"] == 3, "{run}");
    desk.run("report r").exits(0);
    let page = desk.read("r/report.html");
    assert!(
        page.contains("Network: who hears whom") && page.contains("3 links; nodes assume 3 hops")
    );
}

#[test]
fn a_beep_out_of_earshot_is_no_miss_on_either_channel() {
    for channel in ["rounds", "iq --round-samples 256"] {
        let options = format!("--values 9,6,12,7 --topology line --channel {channel} --seed 2");
        let finished = beeplab(&format!("run {options} --protocol robust --json")).exits(0);
        assert!(!finished.stderr.contains("dead link"), "{finished:?}");
        let run = finished.json();
        assert_eq!(decisions(&run), [Some(6); 4]);
        assert_eq!(run["counts"]["misses"], 0);
        beeplab(&format!("run {options}"))
            .exits(1)
            .says("node 0 does not hear node 2")
            .says("--protocol robust should keep it");
    }
}

#[test]
fn a_network_that_cannot_be_is_refused() {
    let desk = Desk::new();
    desk.write("split", "0 1\n2 3\n");
    desk.run("run --topology split --protocol robust")
        .exits(2)
        .says("[node 0, node 1] [node 2, node 3]");
    desk.run("run --topology split --values 1,2,3").exits(2).says("the file has 4 nodes");
    desk.run("run --topology lines").exits(2).says("not line, ring, star, grid, gnp:P");
    desk.run("exact --topology line --fault 0.1").exits(2).says("--topology");
    desk.run("run --burst 0.5").exits(2).says("the allowed range is 1 to 1000");
    desk.write("cut.toml", bench_with_losses(3, &[(0, 2, 100.0), (1, 2, 100.0)]));
    desk.run("run cut.toml --protocol robust").exits(2).says("[node 0, node 1] [node 2]");
}

#[test]
fn robust_goes_round_dead_and_flaky_links_whichever_way_they_fail() {
    let desk = Desk::new();
    // A line of four, with a one-way shortcut and two that are heard now and then.
    let gaps = [(0, 2, 100.0), (1, 3, 27.5), (3, 1, 100.0), (0, 3, 26.0), (3, 0, 100.0)];
    desk.write("bench.toml", bench_with_losses(4, &gaps));
    let run = "run bench.toml --protocol robust --wake random --repeat 20 --seed 1 --json";
    let run = desk.run(run).exits(0).json();
    assert_eq!(decisions(&run), [Some(6); 4]);
    assert!(run["hops"] == 3 && run["p"].as_f64() < Some(0.05), "{run}");
}

#[test]
fn the_examples_find_an_independent_set_and_carry_a_wave() {
    let desk = Desk::with_examples();
    let options = "--task mis --topology grid --values 0 --nodes 7 --seed 1";
    let sweep =
        desk.run_program("mis.py", &format!("sweep {options} --miss 0.1 --trials 12 --json"));
    assert_eq!(sweep.json()["points"][0]["failures"], 0);
    let wave = "run --task none --topology line --values 1234567,1,1,1,1,1 --channel rounds --json";
    let wave = desk.run_program("beep_wave.py", wave).exits(0).json();
    assert_eq!(decisions(&wave), [Some(1_234_567); 6]);

    let program = "import json, sys\nfor line in sys.stdin:\n    start = json.loads(line)['start']\n    \
                   print(json.dumps({'output': start['value'] * start['hops'] // 3}), flush=True)\n";
    desk.write("input.py", program);
    let judge = |values| {
        desk.run_program(
            "input.py",
            &format!(
                "run --task mis --topology line --wake together --channel rounds --values {values}"
            ),
        )
    };
    judge("1,0,0,1").exits(0).says("2 of the 4 nodes are in the set");
    judge("1,0,1,1").exits(1).says("the neighbours node 2 and node 3 are both in the set");
    judge("1,0,0,0").exits(1).says("neither node 2 nor a neighbour of it is in the set");
}

#[test]
fn a_stored_record_of_a_network_on_hosts_opens_whole() {
    let desk = Desk::new();
    desk.link(&repository("tests/formats/record-2-network"), "r");
    let verdict: Value = serde_json::from_str(&desk.read("r/verdict.json")).unwrap();
    // --max-rounds kept it short, and so broke termination.
    assert_eq!(desk.run("replay r --json").exits(1).json(), verdict);
    assert!(verdict["hops"] == 2 && verdict["hosts"][0]["host"] == "lab1", "{verdict}");
}
