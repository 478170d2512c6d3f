//! End-to-end tests of the binary on emulated radios, through libSoapySDR in real time.

mod audit;
mod bench_guide;
mod benches;
mod consent;
#[path = "../support/emulated.rs"]
mod emulated;
#[path = "../support/hosts.rs"]
mod emulated_hosts;
mod faults;
mod first_contact;
mod gains;
mod hackrf;
mod hardware_report;
mod hosts;
#[path = "../support/journey.rs"]
mod journey;
mod levels;
mod links;
mod logins;
mod other_drivers;
mod outages;
#[path = "../support/pages.rs"]
mod pages;
mod programs;
mod real_drivers;
mod second_try;
mod shared_radios;
#[path = "../support/sharing.rs"]
mod sharing;
mod stall_witness;
mod stalls;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;
mod ways_out;

/// Long rounds and, for the Pluto, deep buffers, so that a busy machine does not fail a test.
const PATIENT: &str = "round = '60ms'\nrx_stream_args = 'bufflen=16384'";
/// A few test beeps are enough where the run is given its p.
const QUICK_CALIBRATION: &str = "calibrate bench.toml --transmit --rounds 6 --out c.json";
/// The robust protocol also rides out a round that the machine spoils. A loose ε keeps it short.
const RUN: &str = "run bench.toml --transmit --calibration c.json --protocol robust --p 0.2 --epsilon 0.05 --out r --json";

/// One link in the JSON of a calibration.
fn link(calibration: &serde_json::Value, from: usize, to: usize) -> &serde_json::Value {
    let links = calibration["links"].as_array().unwrap();
    links.iter().find(|link| link["from"] == from && link["to"] == to).unwrap()
}
