//! Hops, bursts and interference.

use crate::interference::{NOISE, write_traced_noise};
use crate::support::{Desk, shared};

pub(crate) fn grenoble() {
    let Some(edges) = shared("channels/grenoble.edges") else { return };
    let desk = Desk::new();
    desk.link(&edges, "edges");
    let sweep = "sweep --topology edges --values 9,7,5,6 --nodes 50 --protocol robust --miss 0.1 --false-beep 0.001";
    println!(
        "{}",
        desk.run(&format!("{sweep} --burst 1,5 --trials 5000 --seed 1")).exits(0).stdout
    );
}

pub(crate) fn interference() {
    let desk = Desk::new();
    if !write_traced_noise(&desk) {
        return;
    }
    for snr_db in [12, 3] {
        let options =
            format!("--values 5,5,5,5,5 --protocol robust {NOISE} --snr {snr_db} --seed 1");
        let run = desk.run(&format!("run {options} --repeat 1000"));
        let lines = run
            .stdout
            .lines()
            .filter(|line| line.contains("Final verdict") || line.contains("runs failed"));
        println!("at {snr_db} dB: {}", Vec::from_iter(lines).join("\n  "));
    }
}
