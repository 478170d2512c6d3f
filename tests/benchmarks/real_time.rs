//! Emulated radios through libSoapySDR, in real time.

use crate::emulated::Rig;
use crate::support::{decisions, signal};
use crate::usage::resident_mb;
use std::time::{Duration, Instant};

const HACKRFS: [&str; 3] = ["a1 hackrf ppm=3", "a2 hackrf ppm=19", "a3 hackrf ppm=-16"];
const PLUTOS: [&str; 3] = ["p1 pluto ppm=-12", "p2 pluto ppm=8", "p3 pluto ppm=22"];
const TIMED: [&str; 3] = ["t1 timed ppm=1", "t2 timed ppm=-2", "t3 timed ppm=2"];

pub(crate) fn hackrf() {
    for options in ["--values 2,2,2", "--values 2,3,2", "--values 2,2,2 --wake together"] {
        let rig = Rig::new(&HACKRFS, "");
        let began = Instant::now();
        let run = rig.run(&format!("run bench.toml --transmit {options} --json")).json();
        let (seconds, round_ms) =
            (began.elapsed().as_secs_f64(), run["round_ms"].as_f64().unwrap());
        println!(
            "{options}: decided {:?} after {seconds:.0} s, in rounds of {round_ms:.0} ms",
            decisions(&run)
        );
    }
}

/// Shortens the round until host faults spoil 1% of the radios' rounds, or beeps are missed.
pub(crate) fn shortest_round() {
    let kinds = [
        ("Pluto", PLUTOS, &[20, 10, 8, 6, 5, 4][..], 1000),
        ("timed", TIMED, &[10, 5, 4, 3], 1000),
        ("HackRF", HACKRFS, &[110, 100, 95, 92, 90], 120),
    ];
    for (kind, radios, rounds_ms, beeps) in kinds {
        let holds = |round_ms: &&u32| {
            let rig = Rig::new(&radios, &format!("round = '{round_ms}ms'"));
            let measured =
                rig.run(&format!("calibrate bench.toml --transmit --rounds {beeps} --json")).json();
            let Some(faults) = measured["host_faults"].as_object() else {
                println!("{kind} at {round_ms} ms: {}", measured["error"]);
                return false;
            };
            let share = faults.values().filter_map(|count| count.as_f64()).sum::<f64>()
                / measured["radio_rounds"].as_f64().unwrap()
                + 0.0;
            let [p, false_beep] =
                ["p", "false_beep"].map(|rate| measured[rate]["estimate"].as_f64().unwrap());
            println!(
                "{kind} at {round_ms} ms: host faults {:.2}%, misses {:.2}%, false beeps {:.2}%",
                100.0 * share,
                100.0 * p,
                100.0 * false_beep
            );
            share < 0.01 && p < 0.01 && false_beep < 0.01
        };
        println!("{kind} holds {:?} ms", rounds_ms.iter().take_while(holds).last());
    }
}

/// Ten minutes of runs on one radio of each kind. The memory includes the Pluto's helper.
pub(crate) fn soak() {
    let rig = Rig::new(&[HACKRFS[0], PLUTOS[0], TIMED[0], "r1 rtlsdr ppm=30"], "");
    let run = rig.start("run bench.toml --transmit --protocol robust --repeat 1e6 --out r --json");
    rig.wait_for_round(1);
    for minute in 1..=10 {
        std::thread::sleep(Duration::from_secs(60));
        println!("minute {minute}: {:.1} MB", resident_mb(run.id()));
    }
    signal(run.id(), rustix::process::Signal::INT);
    run.finish().exits(130);
    println!("{}", rig.run("replay r --json").json()["repeat"]);
}
