//! Simulated runs, sweeps and exact answers.

use crate::support::{Desk, covers};
use crate::usage::measure;

pub(crate) fn loopback() {
    // With p given and no fault, every run has the same length.
    let usage =
        measure(&Desk::new(), "run --values 5,5,5,5,5 --p 0.1 --repeat 1000 --seed 1 --json");
    let rounds = usage.finished.json()["repeat"]["radio_rounds"].as_f64().unwrap() / 5.0;
    println!(
        "{:.0} five-node rounds a second, calibration included in the time; {:.0} MB",
        rounds / usage.wall_s,
        usage.peak_mb
    );
}

pub(crate) fn coverage() {
    let desk = Desk::new();
    let p = |seed| {
        desk.run(&format!("calibrate --values 1,1,1 --fault 0.3 --rounds 400 --seed {seed} --json"))
            .json()["p"]
            .clone()
    };
    println!(
        "the interval covers 0.3 for {} of 300 seeds",
        (0..300).filter(|&seed| covers(&p(seed), 0.3)).count()
    );
}

pub(crate) fn sweep() {
    for (nodes, trials) in [(3, 1e6), (3, 2e7), (10, 1e6), (100, 1e5), (1000, 1e4), (10_000, 2e3)] {
        let usage = measure(
            &Desk::new(),
            &format!(
                "sweep --channel rounds --values 5 --nodes {nodes} --fault 0.1 --trials {trials} --threads 2 --seed 1 --json"
            ),
        );
        let (per_s, node_ns) =
            (trials / usage.wall_s, usage.cpu_s * 1e9 / trials / f64::from(nodes));
        assert_eq!(usage.finished.json()["points"][0]["trials"], trials);
        println!(
            "{nodes} nodes, {trials:e} trials: {per_s:.0} trials a second, {node_ns:.0} ns per node and trial, {:.0} MB",
            usage.peak_mb
        );
    }
}

pub(crate) fn exact() {
    for scenario in
        ["4,5,6 --wake 0,9,40", "5,5 --worst-case", "5,5,5 --worst-case", "4,5,6 --worst-case"]
    {
        let usage = measure(&Desk::new(), &format!("exact --fault 0.3 --values {scenario} --json"));
        println!(
            "γ = {}, --values {scenario}: {:.2} s, {:.0} MB",
            usage.finished.json()["constants"]["gamma"],
            usage.wall_s,
            usage.peak_mb
        );
    }
}
