//! Emulated radios through libSoapySDR, in real time.

use crate::emulated::Rig;
use crate::journey::{BurstLengths, Journey};
use crate::support::{decisions, signal};
use crate::usage::resident_mb;
use serde_json::Value;
use std::time::{Duration, Instant};

const HACKRFS: [&str; 3] = ["a1 hackrf ppm=3", "a2 hackrf ppm=19", "a3 hackrf ppm=-16"];
/// Each real driver, with the letter of its radios' names and their kind on the air.
const DRIVERS: [(&str, char, &str); 4] = [
    ("plutosdr", 'q', "adalm"),
    ("uhd", 'u', "b200"),
    ("bladerf", 'b', "bladerf"),
    ("lime", 'e', "lime"),
];
const USB_LATENCIES_MS: [f64; 2] = [0.3, 1.0];

fn three(letter: char, kind: &str, usb_ms: f64) -> Vec<String> {
    (1..=3).map(|number| format!("{letter}{number} {kind} usb={usb_ms} ppm={number}")).collect()
}

fn host_faults(counts: &Value) -> u64 {
    counts["host_faults"].as_object().unwrap().values().filter_map(Value::as_u64).sum()
}

/// From `init`'s least gain, by `doctor`'s advice, to a run of the paper's protocol.
pub(crate) fn drivers() {
    for (driver, letter, kind) in DRIVERS {
        for usb_ms in USB_LATENCIES_MS {
            let mut radios = three(letter, kind, usb_ms);
            if driver == "plutosdr" {
                radios.push(format!("d1 dongle usb={usb_ms} ppm=20"));
            }
            let Some(rig) = Rig::if_possible(&radios, "") else { continue };
            let Journey { run, calibration, checkups, radiated } =
                rig.journey(driver, 10, "", "", Rig::run);
            let host_faults = host_faults(&run["counts"]) + host_faults(&calibration);
            println!(
                "{driver} at {usb_ms} ms: decided {:?} after {checkups} checkups, in rounds of {:.1} \
                 ms, with {host_faults} host faults; {radiated:?}",
                decisions(&run),
                run["round_ms"].as_f64().unwrap()
            );
        }
    }
}

pub(crate) fn hackrf() {
    for options in ["--values 2,2,2", "--values 2,3,2", "--values 2,2,2 --wake together"] {
        let rig = Rig::new(&HACKRFS, "");
        let began = Instant::now();
        let run = rig.run(&format!("run bench.toml --transmit {options} --json")).json();
        let seconds = began.elapsed().as_secs_f64();
        let round_ms = run["round_ms"].as_f64().unwrap();
        println!(
            "{options}: decided {:?} after {seconds:.0} s, in rounds of {round_ms:.0} ms",
            decisions(&run)
        );
    }
}

/// A bench with a sample rate that a B200's clock divides down to.
fn bench_of(radios: &[String], shared: &str) -> Option<Rig> {
    let rig = Rig::if_possible(radios, shared)?;
    if radios[0].contains("b200") {
        rig.edit("'2 MS/s'", "'2.5 MS/s'");
    }
    Some(rig)
}

fn calibrate_with_stalls(title: &str, radios: &[String], shared: &str) {
    let Some(rig) = bench_of(radios, shared) else { return };
    if radios[0].contains("adalm") {
        // The rate that `init` writes.
        rig.edit("'2 MS/s'", "'768 kS/s'");
    }
    let measured = rig.run_with_stalls(10, "calibrate bench.toml --transmit --rounds 72 --json");
    let stalls = measured.stderr.lines().last().unwrap_or_default();
    let measured = measured.json();
    if !measured["host_faults"].is_object() {
        return println!("{title}: {}", measured["error"]);
    }
    let lengths = BurstLengths::of(&measured["timing"]);
    let mut bursts = Vec::from_iter(rig.names().flat_map(|name| rig.bursts(name)));
    let whole = bursts.iter().filter(|burst| lengths.is_beep(burst)).count();
    bursts.retain(|burst| !lengths.is_whole(burst));
    println!(
        "{title}, rounds of {:.0} ms: {whole} of {} test beeps are whole, with {} pieces; {} host faults in {} radio rounds; {stalls}",
        measured["timing"]["round_ns"].as_f64().unwrap() / 1e6,
        72 * radios.len(),
        bursts.len(),
        host_faults(&measured),
        measured["radio_rounds"]
    );
}

/// Test beeps while all processes are stopped for 10 ms, ten times a second.
pub(crate) fn stalls() {
    for (driver, letter, kind) in DRIVERS {
        for shared in ["", "round = '60ms'"] {
            calibrate_with_stalls(driver, &three(letter, kind, 0.3), shared);
        }
    }
    calibrate_with_stalls("hackrf", &HACKRFS.map(String::from), "");
}

/// The length of the rounds in ms, if host faults, misses and false beeps each stay under 1%.
fn round_that_holds(title: &str, radios: &[String], shared: &str, beeps: u32) -> Option<f64> {
    let rig = bench_of(radios, shared)?;
    let measured =
        rig.run(&format!("calibrate bench.toml --transmit --rounds {beeps} --json")).json();
    if !measured["host_faults"].is_object() {
        println!("{title}: {}", measured["error"]);
        return None;
    }
    let share = host_faults(&measured) as f64 / measured["radio_rounds"].as_f64().unwrap();
    let p = measured["p"]["estimate"].as_f64().unwrap();
    let false_beep = measured["false_beep"]["estimate"].as_f64().unwrap();
    let round_ms = measured["timing"]["round_ns"].as_f64().unwrap() / 1e6;
    println!(
        "{title}, rounds of {round_ms:.1} ms: host faults {:.2}%, misses {:.2}%, false beeps {:.2}%",
        100.0 * share,
        100.0 * p,
        100.0 * false_beep
    );
    (share < 0.01 && p < 0.01 && false_beep < 0.01).then_some(round_ms)
}

/// Shortens the usual round by a tenth at a time, until it no longer holds or is refused.
fn shorten(title: &str, radios: &[String], shared: &str, beeps: u32) {
    let mut shortest_ms = None;
    let mut keys = shared.to_owned();
    while let Some(round_ms) = round_that_holds(title, radios, &keys, beeps) {
        shortest_ms = Some(round_ms);
        keys = format!("round = '{:.1}ms'\n{shared}", 0.9 * round_ms);
    }
    println!("{title} holds {shortest_ms:.1?} ms");
}

pub(crate) fn shortest_round() {
    for (driver, letter, kind) in DRIVERS {
        for usb_ms in USB_LATENCIES_MS {
            shorten(&format!("{driver} at {usb_ms} ms"), &three(letter, kind, usb_ms), "", 300);
        }
    }
    for isolate in [true, false] {
        let key = format!("isolate = {isolate}");
        shorten(&format!("hackrf, {key}"), &HACKRFS.map(String::from), &key, 100);
    }
}

/// Ten minutes of runs on four real drivers. The memory includes the helpers.
pub(crate) fn soak() {
    let radios = [HACKRFS[0], "b1 bladerf ppm=1", "u1 b200 ppm=-2", "d1 dongle ppm=30"];
    let Some(rig) = Rig::if_possible(&radios, "") else { return };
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
