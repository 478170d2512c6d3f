//! Only what is read back is trusted, on radios that no profile knows and on a stored bench.

use crate::emulated::Rig;

const FEW_BEEPS: &str = "calibrate bench.toml --transmit --rounds 1";

fn gains_db(rig: &Rig, radio: &str) -> Vec<f64> {
    let mut gains_db: Vec<_> = rig.bursts(radio).iter().map(|burst| burst.gain_db).collect();
    gains_db.dedup();
    gains_db
}

#[test]
fn a_transmitter_that_reads_back_louder_stops_the_bench_before_any_beep() {
    let rig = Rig::new(&["b1 bladerf", "g1 generic stuck-gain"], "");
    rig.edit("name = 'g1'", "name = 'g1'\ntx_gain = 10");
    rig.run("run bench.toml --transmit")
        .exits(3)
        .says("g1: tx_gain is 10 dB, but even at its least it reads back as 40 dB");
    assert!(!rig.log("g1").contains("tx on") && rig.is_silent());
}

#[test]
fn a_gain_that_a_stream_resets_is_applied_again_and_the_least_comes_from_the_range() {
    let rig = Rig::new(&["g1 generic forgets-gain"], "");
    rig.succeed(FEW_BEEPS);
    assert_eq!(gains_db(&rig, "g1"), [-20.0]);
    rig.run("init new.toml --filter driver=beepsim").exits(0);
    assert!(rig.desk.read("new.toml").contains("tx_gain = -20 "));
}

#[test]
fn any_other_difference_is_named() {
    let rig = Rig::new(&["g1 generic coarse-gain", "a1 hackrf"], "rx_gain = 21\ntx_gain = 10");
    let checkup = rig.run("doctor bench.toml").exits(0);
    checkup
        .says("g1: rx_gain was set to 21 dB but reads back as 18 dB")
        .says("a1: rx_gain.VGA moves in steps of 2 dB, so 13 dB gives 12 dB")
        .says("(AMP 0, LNA 8, VGA 12)");
    rig.edit("[[node]]\nvalue = 2\nname = 'a1'", "[[monitor]]\nname = 'a1'");
    rig.run(FEW_BEEPS).says("g1: tx_gain was set to 10 dB but reads back as 6 dB");
}

#[test]
fn a_stored_bladerf_bench_is_never_louder_than_it_asked_even_in_one_process() {
    // The first gain is what version 0.1's `init` wrote. The second was meant for the `dsa` element.
    let rig = Rig::new(&["b1 bladerf loss=-45", "b2 bladerf"], "isolate = false\nround = '40ms'");
    rig.edit("tx_gain = 20", "tx_gain = 0");
    rig.edit("tx_gain = 20", "tx_gain = -40");
    rig.succeed(FEW_BEEPS).says("b2: tx_gain is -40 dB, and -23.75 dB is used");
    assert_eq!([gains_db(&rig, "b1"), gains_db(&rig, "b2")], [[0.0], [-23.75]]);
}

#[test]
fn receivers_become_monitors_at_a_rate_that_they_have() {
    let rig = Rig::new(
        &["g1 generic receive-only", "g2 generic gain-reduction loss=200", "g3 generic"],
        "",
    );
    let devices = rig.run("devices driver=beepsim --json").exits(0).json()["devices"].clone();
    assert_eq!(
        [0, 1, 2].map(|index| devices[index]["role"].clone()),
        ["monitor", "monitor", "node or monitor"]
    );
    rig.run("init new.toml --nodes 1 --filter driver=beepsim").exits(0);
    let bench = rig.desk.read("new.toml");
    assert_eq!(bench.matches("[[monitor]]").count(), 2);
    assert!(bench.contains("serial=g1\"\nsample_rate = \"2.5 MS/s\""), "{bench}");
    rig.succeed("calibrate new.toml --transmit --rounds 2")
        .says("On monitor 1, rx_gain is a reduction");
}
