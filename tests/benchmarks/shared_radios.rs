//! Nodes that share radios, through the real drivers in real time.

use crate::emulated::Rig;
use crate::sharing::{HACKRF_AND_DONGLES, PLUTO};
use crate::support::decisions;
use beeplab_events::internal::Counts;
use beeplab_model::Rate;

use serde_json::Value;
use std::time::Instant;

struct Wiring {
    title: &'static str,
    radios: &'static [&'static str],
    filters: &'static str,
    ceiling_db: f64,
}

const WIRINGS: [Wiring; 3] = [
    Wiring { title: "one Pluto", radios: &["q1 adalm ppm=8"], filters: PLUTO, ceiling_db: 60.0 },
    Wiring {
        title: "a HackRF and a dongle",
        radios: &["a1 hackrf ppm=19 loss=25", "d1 dongle ppm=-20"],
        filters: HACKRF_AND_DONGLES,
        ceiling_db: 40.0,
    },
    Wiring {
        title: "a HackRF and three dongles",
        radios: &["a1 hackrf ppm=19 loss=25", "d1 dongle ppm=-20", "d2 dongle ppm=30", "d3 dongle"],
        filters: HACKRF_AND_DONGLES,
        ceiling_db: 40.0,
    },
];

fn load() -> String {
    let averages = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    format!("load {}", averages.split(' ').next().unwrap_or_default())
}

/// The host faults of all the runs in a record.
fn counts_in(rig: &Rig, record: &str) -> Counts {
    let mut total = Counts::default();
    for line in rig.desk.read(&format!("{record}/events.jsonl")).lines() {
        let event: Value = serde_json::from_str(line).unwrap();
        let Ok(counts) = serde_json::from_value::<Counts>(event["counts"].clone()) else {
            continue;
        };

        total.radio_rounds += counts.radio_rounds;
        for (fault, count) in counts.host_faults {
            *total.host_faults.entry(fault).or_default() += count;
        }
    }
    total
}

/// From `init` to agreement, and then with the link cut.
pub(crate) fn journeys() {
    for Wiring { title, radios, filters, ceiling_db } in WIRINGS {
        let Some(rig) = Rig::if_possible(radios, "") else { continue };
        let began = Instant::now();
        let checkup = rig.set_up_sharing(filters, "", ceiling_db);
        let run = rig.run("run new.toml --transmit --json").json();
        let seconds = began.elapsed().as_secs_f64();
        println!(
            "{title}: {}, decided {:?} after {seconds:.0} s, in rounds of {} ms; {}",
            checkup["gains"][0]["line"],
            decisions(&run),
            run["round_ms"],
            load()
        );
        rig.uncable(rig.names().next().unwrap());
        let cut = rig.run("run new.toml --transmit --json").json();
        println!("{title}, cut: exit {}, {}", cut["exit_code"], cut["error"]);
    }
}

/// The share of rounds with a host fault when 32 nodes share one Pluto.
pub(crate) fn crowd() {
    let Some(rig) = Rig::if_possible(&["q1 adalm"], "") else { return };
    rig.set_up_sharing(&format!("{PLUTO} --nodes 32"), "", 60.0);
    let run = rig.run("run new.toml --transmit --repeat 20 --out r --json").json();
    let counts = counts_in(&rig, "r");
    let faults: u64 = counts.host_faults.values().sum();
    println!(
        "32 nodes on one Pluto, in rounds of {} ms: host faults in {} of {} node rounds ({}); {} of 20 runs failed; {}",
        run["round_ms"],
        Rate::brief(faults as f64 / counts.radio_rounds as f64),
        counts.radio_rounds,
        Counts::describe_host_faults(&counts.host_faults),
        run["repeat"]["failures"],
        load()
    );
}
