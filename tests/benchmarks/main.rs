//! The figures in docs/figures.md: `cargo bench --features soapy --bench figures [-- NAME...]`.
//!
//! They are measured and printed, never asserted.

mod bounds;
#[path = "../support/campaign.rs"]
mod campaign;
mod detector;
#[path = "../support/emulated.rs"]
mod emulated;
#[path = "../support/hosts.rs"]
mod emulated_hosts;
mod hosts;
#[path = "../support/interference.rs"]
mod interference;
#[path = "../support/journey.rs"]
mod journey;
#[path = "../support/neighbour.rs"]
mod neighbour;
mod neighbours;
mod networks;
mod open_testbed;
mod real_time;
mod released;
mod shared_radios;
#[path = "../support/sharing.rs"]
mod sharing;
mod simulation;
#[path = "../support/mod.rs"]
mod support;
mod usage;
mod verdicts;
mod view;

const BENCHMARKS: &[(&str, fn())] = &[
    ("sensitivity", detector::sensitivity),
    ("real-noise", detector::real_noise),
    ("neighbours", neighbours::table),
    ("detect", detector::speed),
    ("loopback", simulation::loopback),
    ("coverage", simulation::coverage),
    ("sweep", simulation::sweep),
    ("released", released::speed),
    ("advice", verdicts::advice),
    ("settling", verdicts::settling),
    ("grenoble", networks::grenoble),
    ("interference", networks::interference),
    ("exact", simulation::exact),
    ("exact-refusal", bounds::exact_refusal),
    ("calibrate-rounds", bounds::calibrate_rounds),
    ("record-iq", bounds::record_iq),
    ("interrupt", bounds::interrupt),
    ("program", open_testbed::program),
    ("outside-rust", open_testbed::outside_rust),
    ("campaign", open_testbed::campaign),
    ("frame", view::frame),
    ("million-rounds", view::million_rounds),
    ("hackrf", real_time::hackrf),
    ("drivers", real_time::drivers),
    ("shared-journeys", shared_radios::journeys),
    ("shared-crowd", shared_radios::crowd),
    ("hosts", hosts::rounds),
    ("host-traffic", hosts::traffic),
    ("shortest-round", real_time::shortest_round),
    ("stalls", real_time::stalls),
    ("soak", real_time::soak),
];

fn main() {
    let names: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let known: Vec<_> = BENCHMARKS.iter().map(|benchmark| benchmark.0).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("`{unknown}` is not one of {}", known.join(", "));
        std::process::exit(2);
    }
    for (name, measure) in BENCHMARKS
        .iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|asked| asked == name))
    {
        println!("\n== {name}");
        measure();
    }
}
