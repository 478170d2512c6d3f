//! From `init` to agreement through each real driver, and first contact with what goes wrong.
//!
//! Each bench mixes 0.3 ms and 1 ms of USB latency. The `drivers` benchmark takes them apart.

use crate::audit::Audit;
use crate::emulated::Rig;
use crate::second_try::Spoiled;
use crate::stall_witness::StallWitness;
use crate::support::{decisions, numbers};
use crate::{QUICK_CALIBRATION, RUN, link};
use serde_json::Value;

/// The radios' negative loss puts them one step of `doctor`'s advice from a good level.
#[track_caller]
fn agree_after_doctors_advice(
    driver: &str,
    radios: &[&str],
    round: &str,
    rate_hz: f64,
) -> Option<Value> {
    let rig = Rig::if_possible(radios, "")?;
    let witness = StallWitness::start();
    let journey = rig.journey(
        driver,
        1,
        &format!("round = '{round}'"),
        "--protocol robust --epsilon 0.05 --values 3,1,2",
        Rig::succeed,
    );
    Audit::of(&rig).assert_only_stalls_did_harm(&witness.finish());
    assert_eq!(decisions(&journey.run), [Some(1); 3]);
    assert!(journey.radiated.gain_error_db <= 1.0, "{:?}", journey.radiated);
    let record = rig.desk.read_json("r/record.json");
    let radios = &record["setup"]["radios"];
    assert_eq!(radios[0]["rate_hz"].as_f64().map(f64::round), Some(rate_hz));
    // The record has the gain that the radio really had.
    let recorded_db = radios[0]["overall_tx_gain_db"].as_f64().unwrap();
    assert!((recorded_db - rig.bursts(rig.names().next().unwrap())[0].gain_db).abs() < 0.5);
    Some(radios.clone())
}

#[test]
fn three_plutos_agree_with_a_dongle_as_witness() {
    let radios = [
        "q1 adalm loss=-19 ppm=-12",
        "q2 adalm loss=-19 usb=1 ppm=8",
        "q3 adalm loss=-19 usb=1",
        "d1 dongle loss=-19 ppm=20",
    ];
    if let Some(radios) = agree_after_doctors_advice("plutosdr", &radios, "60ms", 768e3) {
        assert_eq!(radios[3]["kind"], "rtlsdr");
    }
}

#[test]
fn three_b200s_agree_with_leads_that_follow_their_latency() {
    let radios = ["u1 b200 loss=-10", "u2 b200 loss=-10 usb=1 ppm=2", "u3 b200 loss=-10 usb=1"];
    if let Some(radios) = agree_after_doctors_advice("uhd", &radios, "40ms", 2.5e6) {
        assert!(radios[1]["pace"]["lead_ns"].as_i64() > Some(4_500_000), "{}", radios[1]);
    }
}

#[test]
fn three_bladerfs_agree() {
    let radios =
        ["b1 bladerf loss=-17", "b2 bladerf loss=-17 usb=1 ppm=2", "b3 bladerf loss=-17 usb=1"];
    agree_after_doctors_advice("bladerf", &radios, "40ms", 2e6).unwrap();
}

#[test]
fn the_audit_finds_a_gap_that_nothing_reports() {
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf"], "round = '40ms'");
    rig.succeed(QUICK_CALIBRATION);
    // The gap arises beyond the driver, and a bladeRF tells of none. A stall could hide one beep's.
    let run = rig.start(&format!("{RUN} --values 1,1"));
    for round in [6, 18, 30] {
        rig.wait_for_round(round);
        rig.strike("b2", "underrun");
    }
    run.finish();
    let breaks = Audit::of(&rig).unreported_breaks();
    assert!((1..=3).contains(&breaks.len()), "{breaks:?}");
    assert!(breaks.iter().all(|beep| beep.node == 1), "{breaks:?}");
}

#[test]
fn a_lime_and_a_first_bladerf_agree_at_the_calibrated_p() {
    let rig = Rig::new(&["e1 lime", "b1 bladerf1 usb=1", "d1 dongle usb=1"], "round = '40ms'");
    let witness = StallWitness::start();
    let run = rig.succeed("run bench.toml --transmit --protocol robust --out r --json").json();
    Audit::of(&rig).assert_only_stalls_did_harm(&witness.finish());
    assert_eq!(decisions(&run), [Some(2); 2]);
    for (name, asked_db) in [("e1", 30.0), ("b1", 40.0)] {
        assert!(rig.bursts(name).iter().all(|burst| (burst.gain_db - asked_db).abs() <= 1.0));
    }
    let calibration = rig.desk.read_json("r/calibration.json");
    // With its filter left at 28 MHz, the bladeRF's noise would be 11 dB higher.
    let mut floor_dbfs = numbers(&calibration["radios"][1]["noise"]["floor_dbfs"]);
    floor_dbfs.sort_by(f64::total_cmp);
    assert!(floor_dbfs[floor_dbfs.len() / 2] < -28.0);
    assert_eq!(link(&calibration, 0, 2)["dead"], false);
    assert!(rig.transmitting().is_empty());
}

#[test]
fn a_lime_idle_for_long_has_no_underruns_and_doctor_tells_of_its_carrier() {
    let rig = Rig::new(&["e1 lime"], "round = '250ms'");
    rig.run("doctor bench.toml").exits(0).says("leaks a carrier at the least gain").says("BAND1");
    assert!(rig.is_silent());
    // Most of these long beeps meet a stall on a busy machine, and its overflows may end in exit 3.
    let faults = rig.despite_stalls(|| {
        let measured = rig.run("calibrate bench.toml --transmit --rounds 6 --json").json();
        let faults = measured["host_faults"].clone();
        if faults["underrun"].as_u64() >= Some(2) {
            return Err(Spoiled(faults.to_string()));
        }
        Ok(faults)
    });
    assert!(faults.is_object() && rig.bursts("e1").len() >= 6, "{faults}");
}

#[test]
fn a_missing_image_is_named_in_the_drivers_words_with_its_remedy() {
    if let Some(rig) = Rig::if_possible(&["u1 b200 no-firmware"], "") {
        rig.run("devices driver=uhd").exits(0).says("no radio was found").says("usrp_b200_fw.hex");
        let checkup = rig.run("doctor bench.toml").exits(3).says("usrp_b200_fw.hex");
        assert!(!checkup.says("run uhd_images_downloader").stdout.contains("cable"));
    }
    let rig = Rig::new(&["b1 bladerf no-firmware", "b2 bladerf1"], "");
    rig.run("doctor bench.toml")
        .exits(3)
        .says("FPGA bitstream file not found")
        .says("bladerf-fpga-hosted");
    rig.run("init new.toml --filter driver=bladerf").exits(0).says("b1 is left out");
    assert!(rig.desk.read("new.toml").contains("tx_gain = 17 "));
    rig.run("doctor new.toml").exits(0);
}

#[test]
fn a_pluto_on_usb_and_on_the_network_is_listed_once() {
    for quirks in ["network", "network clone"] {
        let Some(rig) = Rig::if_possible(&[format!("q1 adalm {quirks}"), "q2 adalm".into()], "")
        else {
            return;
        };
        let devices = rig.run("devices driver=plutosdr --json").exits(0).json()["devices"].clone();
        assert_eq!(devices.as_array().unwrap().len(), 2, "{devices}");
        assert_eq!(devices[0]["also_at"][0], "driver=plutosdr,uri=ip:q1.local");
        assert!(rig.is_silent());
    }
}

#[test]
fn a_hostname_opens_that_pluto_and_a_gain_that_it_drops_is_named() {
    let Some(rig) = Rig::if_possible(&["q1 adalm", "q2 adalm network"], "") else { return };
    let bench = "[radio]\nfrequency = '2.44G'\nsample_rate = '2M'\nrx_gain = 73\n\
                 [[node]]\nvalue = 1\nwake = 0\ndevice = 'driver=plutosdr,hostname=q2.local'";
    rig.desk.write("bench.toml", bench);
    rig.run("doctor bench.toml")
        .exits(0)
        .says("plutosdr q2")
        .says("rx_gain was set to 73 dB but reads back as");
    assert_eq!(rig.times_opened("q1"), 0);
}

#[test]
fn a_dongle_that_is_held_up_has_a_host_fault_and_no_false_beep() {
    let rig = Rig::new(&["b1 bladerf", "b2 bladerf", "d1 dongle"], "round = '30ms'");
    rig.succeed(QUICK_CALIBRATION);
    let run = rig.start(&format!("{RUN} --values 1,1"));
    for round in [6, 30] {
        rig.wait_for_round(round);
        rig.strike("d1", "late 120");
    }
    let counts = run.finish().exits(0).json()["counts"].clone();
    assert!(counts["host_faults"]["overflow"].as_u64() >= Some(2), "{counts}");
    assert_eq!(counts["monitor_disagreements"], 0, "{counts}");
}
