//! A host that stalls. How many beeps survive that is in the benchmark `stalls`.

use crate::emulated::Rig;
use crate::support::children_of;
use beeplab_radio::internal::{Priority, Stalls};

#[test]
fn doctor_measures_stalls_and_its_remedy_makes_room_for_them() {
    let rig = Rig::new(&["b1 bladerf"], "");
    let checkup = rig.run_with_stalls(30, "doctor bench.toml --json").exits(0).json();
    let stalls = &checkup["stalls"][0];
    let repeated_ms = stalls["repeated_ms"].as_f64().unwrap();
    assert!(repeated_ms > 28.0 && stalls["outlasts_ms"] == 5.0, "{checkup}");

    let checks = checkup["checks"].as_array().unwrap();
    let check = checks.iter().find(|check| check["check"] == "stalls").unwrap();
    assert_eq!(check["status"], "warning");
    let mut lines = check["message"].as_str().unwrap().lines();
    let remedy = lines.find_map(|line| line.strip_prefix("set ")?.strip_suffix(" in [radio]"));
    rig.edit("[radio]", &format!("[radio]\n{}", remedy.unwrap()));
    let mended = rig.run("doctor bench.toml --json").exits(0).json();
    let outlasts_ms = mended["stalls"][0]["outlasts_ms"].as_f64().unwrap();
    assert!(outlasts_ms >= repeated_ms.min(99.0), "{mended}");
    assert!(rig.is_silent());
}

#[test]
fn a_pluto_from_init_has_a_rate_a_lead_and_buffers_that_outlast_stalls() {
    let rig = Rig::new(&["p1 pluto", "p2 pluto"], "");
    rig.run("init new.toml --filter driver=beepsim").exits(0);
    let checkup = rig.run("doctor new.toml --transmit --json").json();
    assert!(checkup["stalls"][0]["outlasts_ms"].as_f64() > Some(9.5), "{checkup}");
    let radio = &checkup["radios"][0];
    assert!(radio["buffer_samples"] == 8192 && radio["rate_hz"] == 768e3, "{radio}");
    // Three buffers of zeros fill the queue before the tone begins.
    assert!(radio["pace"]["lead_ns"].as_i64() >= Some(15_900_000), "{radio}");
}

#[test]
fn a_drivers_helper_takes_real_time_priority_where_it_is_granted() {
    const ROUND_ROBIN: &str = "2";
    let is_granted = Stalls::measure().unwrap().priority == Priority::RealTime;
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf"], "round = '60ms'");
    let run = rig.start("run bench.toml --transmit");
    crate::support::wait_for("a beep", || rig.has_beeped());
    let helpers = children_of(run.id());
    assert_eq!(helpers.len(), 2);
    for helper in helpers {
        let status = std::fs::read_to_string(format!("/proc/{helper}/stat")).unwrap();
        // The policy is field 41, and the fields after the name begin with the third.
        let policy = status.rsplit_once(") ").unwrap().1.split(' ').nth(41 - 3).unwrap();
        assert_eq!(policy == ROUND_ROBIN, is_granted);
    }
    crate::support::signal(run.id(), rustix::process::Signal::INT);
    run.finish().exits(130);
}
