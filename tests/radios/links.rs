//! Delays and rates are measured, not assumed.

use crate::emulated::{Rig, is_spoiled};
use crate::second_try::Spoiled;
use crate::support::decisions;
use crate::{QUICK_CALIBRATION, RUN};

#[test]
fn a_rate_that_the_link_cannot_carry_is_named_before_any_beep() {
    for radio in ["p1 pluto usb=1", "q1 adalm usb=1"] {
        let Some(rig) = Rig::if_possible(&[radio], "") else { continue };
        rig.edit("'2 MS/s'", "'4 MS/s'");
        let run = rig.run("run bench.toml --transmit").exits(3);
        assert!(
            !run.says("its link does not carry a sample_rate of 4 MHz").stderr.contains("cable")
        );
        rig.run("doctor bench.toml").exits(0).says("lower sample_rate to 2.75 MHz");
        assert!(rig.is_silent());
    }
}

#[test]
fn a_lead_from_the_bench_is_used_and_one_that_is_too_short_is_named() {
    let rig = Rig::new(&["b1 bladerf usb=15", "b2 bladerf"], "round = '50ms'\nlead = '1ms'");
    rig.edit("name = 'b2'", "name = 'b2'\nlead = '15ms'\ntx_stream_args = 'buffers=32'");
    let measured = rig.run("calibrate bench.toml --transmit --rounds 6 --json");
    let measured = measured.says("b1: lead is 1 ms, but a round trip to it takes").json();
    // The trip is longer than the round's lead too, so each beep that follows another is late.
    assert!(measured["host_faults"]["late"].as_u64() >= Some(3), "{measured}");
    assert_eq!(measured["conditions"]["radio 1 lead in ns"], "15000000");
}

#[test]
fn a_stored_calibration_holds_when_the_lead_changes() {
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf"], "round = '30ms'");
    rig.succeed(QUICK_CALIBRATION);
    // Far more than a guard, so that the beeps would be missed if the stored delays were kept.
    rig.edit("round = '30ms'", "round = '50ms'");
    rig.edit("name = 'b2'", "name = 'b2'\nlead = '25ms'");
    let run = rig.succeed(&format!("{RUN} --values 1,0 --wake 0,0")).json();
    assert_eq!(decisions(&run), [Some(0); 2]);
    assert!(run["counts"]["beeps_listened_for"].as_u64() > Some(0) && run["counts"]["misses"] == 0);
}

#[test]
fn what_a_driver_kept_from_before_a_start_is_no_fault_of_round_0() {
    let Some(rig) = Rig::if_possible(&["u1 b200", "b1 bladerf"], "round = '20ms'") else { return };
    rig.succeed(QUICK_CALIBRATION);
    let options = "--values 0,0 --wake 1,1 --p 0 --repeat 5 --out r";
    rig.despite_stalls(|| {
        rig.run(&format!("run bench.toml --transmit --calibration c.json {options}"));
        let mut spoiled = Vec::new();
        for round in rig.events("round") {
            if round["round"] == 0 {
                spoiled.push(round["radios"].as_array().unwrap().iter().any(is_spoiled));
            }
        }
        assert_eq!(spoiled.len(), 5);
        // A busy machine may spoil one, but not each.
        if spoiled.iter().filter(|&&is_spoiled| is_spoiled).count() > 1 {
            return Err(Spoiled(format!("{spoiled:?}")));
        }
        Ok(())
    });
}
