//! Without `--transmit`, no transmitter's gain rises.

use crate::emulated::Rig;

const BENCH: &str = "[radio]\nfrequency = '915M'\nsample_rate = '2M'\n\
    [[node]]\nvalue = 1\nwake = 0\ndevice = 'driver=beepsim,serial=g1'\ntx_gain = 35\n\
    [[node]]\nvalue = 1\ndevice = 'driver=limesuiteng,serial=00000000000000E1'\ntx_gain = 35\n\
    [[node]]\nvalue = 1\ntransmitter = 'driver=beepsim,serial=g2'\n\
    receiver = 'driver=beepsim,serial=g2'\ntx_gain = 35\n\
    [[monitor]]\ndevice = 'driver=beepsim,serial=g3'\n";

#[test]
fn no_command_raises_a_gain_here_or_on_a_host_until_it_may_transmit() {
    let rig = Rig::new(&["g1 generic", "g2 generic", "g3 generic", "e1 generic suite-ng"], "");
    rig.desk.write("bench.toml", BENCH);
    rig.desk.write("far.toml", BENCH.replace("]]\n", "]]\nhost = 'lab'\n"));
    rig.desk.write("inside.toml", BENCH.replace("[radio]", "[radio]\nisolate = false"));
    let filters = "--filter driver=beepsim --filter driver=limesuiteng";
    for (arguments, code) in [
        ("doctor bench.toml", 0),
        ("doctor far.toml", 0),
        ("doctor inside.toml", 0),
        ("devices driver=beepsim --host . --host lab", 0),
        (&format!("init new.toml {filters} --host . --host lab"), 0),
        ("calibrate bench.toml", 2),
        ("run far.toml", 2),
    ] {
        let mut command = rig.with_ssh_script("exec AGENT", arguments);
        crate::support::Finished::from(command.output().unwrap()).exits(code);
    }
    for name in rig.names() {
        let gains_db = rig.gains_set_db(name);
        assert!(!gains_db.is_empty() && gains_db.iter().all(|&db| db == 0.0), "{gains_db:?}");
    }
    assert!(rig.is_silent());
    rig.run("doctor bench.toml").says("tx_gain is set only when it starts, with --transmit");
}

#[test]
fn the_gain_rises_with_consent_and_falls_again() {
    let rig = Rig::new(&["g1 generic"], "tx_gain = 5");
    rig.succeed("calibrate bench.toml --transmit --rounds 1");
    let gains_db = rig.gains_set_db("g1");
    assert!(gains_db.contains(&5.0) && gains_db.last() == Some(&0.0), "{gains_db:?}");
}

#[test]
fn a_driver_that_gives_no_range_is_not_set_to_zero_which_is_its_most() {
    let rig = Rig::new(&["g1 generic no-gain-range"], "");
    rig.run("doctor bench.toml").exits(0).says("at -40 dB");
    assert_eq!(rig.gains_set_db("g1"), [0.0; 0]);
}
