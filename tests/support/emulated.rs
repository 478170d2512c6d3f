//! A bench of emulated radios on an air of its own.

#![allow(dead_code, reason = "the tests and the benchmarks each use their own part")]

use crate::support::{Desk, Finished, Running, repository, skip, skip_for_lack_of, wait_for};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

fn printed_by(command: &mut Command) -> PathBuf {
    Finished::from(command.output().expect("tests/run installs what this needs"))
        .exits(0)
        .stdout
        .trim()
        .into()
}

static EMULATORS: LazyLock<PathBuf> =
    LazyLock::new(|| printed_by(&mut Command::new(repository("hw/build-emulators"))));
static MODULES: LazyLock<PathBuf> = LazyLock::new(|| {
    printed_by(Command::new("pkg-config").args(["--variable=libdir", "SoapySDR"]))
        .join("SoapySDR/modules0.8")
});
/// Real-time tests run one at a time.
static TURN: Mutex<()> = Mutex::new(());

/// Names the SoapyPlutoSDR module to test, since Debian 12 has none.
const PLUTO_MODULE: &str = "BEEPLAB_PLUTO_MODULE";
/// UHD and libiio search the network, so they get one that leads nowhere.
const ISOLATE: [&str; 4] = ["unshare", "--user", "--map-root-user", "--net"];
static MAY_ISOLATE: LazyLock<bool> = LazyLock::new(|| {
    let tried = Command::new(ISOLATE[0]).args(&ISOLATE[1..]).arg("true").output();
    tried.is_ok_and(|output| output.status.success())
});

/// A line of the air's roster.
struct Radio {
    name: String,
    kind: String,
}

impl Radio {
    fn parse(line: &str) -> Self {
        let mut words = line.split(' ').map(String::from);
        Self { name: words.next().unwrap(), kind: words.next().unwrap() }
    }

    fn searches_the_network(&self) -> bool {
        matches!(&*self.kind, "adalm" | "b200")
    }

    fn module(&self) -> PathBuf {
        match &*self.kind {
            "hackrf" => MODULES.join("libHackRFSupport.so"),
            "adalm" => std::env::var_os(PLUTO_MODULE).unwrap().into(),
            "b200" => MODULES.join("libuhdSupport.so"),
            "bladerf" | "bladerf1" => MODULES.join("libbladeRFSupport.so"),
            "lime" => MODULES.join("libLMS7Support.so"),
            "dongle" => MODULES.join("librtlsdrSupport.so"),
            _ => EMULATORS.join("libbeepsim.so"),
        }
    }

    fn stand_in(&self) -> PathBuf {
        EMULATORS.join(match &*self.kind {
            "b200" => "libuhd_stand_in.so",
            "lime" => "liblime_stand_in.so",
            _ => "libbeeplab_emulator.so",
        })
    }

    /// Its lines in a bench file, with a gain at which it is heard. `place` counts its own kind.
    fn station(&self, place: usize) -> String {
        let name = &self.name;
        match &*self.kind {
            "hackrf" => {
                format!("device = 'driver=hackrf,serial={name:0>32}'\nsample_rate = '8 MS/s'")
            }
            "adalm" => {
                format!(
                    "device = 'driver=plutosdr,uri=usb:1.{}.5'\nrx_gain = 30\ntx_gain = 50",
                    place + 4
                )
            }
            "b200" => format!("device = 'driver=uhd,serial={name}'\nrx_gain = 30\ntx_gain = 30"),
            "bladerf" => {
                format!("device = 'driver=bladerf,serial={name:0>32}'\nrx_gain = 30\ntx_gain = 20")
            }
            "bladerf1" => {
                format!("device = 'driver=bladerf,serial={name:0>32}'\nrx_gain = 30\ntx_gain = 40")
            }
            "lime" => {
                format!("device = 'driver=lime,serial={:0>16}'\ntx_gain = 30", name.to_uppercase())
            }
            "dongle" => format!(
                "device = 'driver=rtlsdr,serial={name}'\nsample_rate = '2.048 MS/s'\nrx_gain = 20"
            ),
            "pluto" => {
                format!("device = 'driver=beepsim,uri=sim:{name}'\nrx_gain = 30\ntx_gain = 50")
            }
            _ => format!("device = 'driver=beepsim,serial={name}'"),
        }
    }
}

/// A burst in a radio's own log.
#[derive(Debug)]
pub(crate) struct Burst {
    pub(crate) length_ms: f64,
    pub(crate) gain_db: f64,
    /// On the monotonic clock.
    pub(crate) start_s: f64,
}

/// Whether a radio's round in a record has a host fault. A short write still sends the whole burst.
pub(crate) fn is_spoiled(radio_round: &Value) -> bool {
    radio_round["host_fault"].as_str().is_some_and(|fault| fault != "short_write")
}

/// A bench of emulated radios, with a folder to work in.
pub(crate) struct Rig {
    pub(crate) desk: Desk,
    radios: Vec<Radio>,
    modules: Vec<PathBuf>,
    _turn: MutexGuard<'static, ()>,
}

impl Rig {
    /// `radios` holds lines of the air's roster, and `shared` extra lines for `[radio]`.
    /// The bench is `bench.toml`; all inputs are 2, and the first node wakes in round 0.
    pub(crate) fn new(radios: &[impl AsRef<str>], shared: &str) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let desk = Desk::new();
        let lines: Vec<_> = radios.iter().map(AsRef::as_ref).collect();
        std::fs::create_dir(desk.path("air")).unwrap();
        desk.write("air/radios", lines.join("\n"));
        let radios: Vec<_> = lines.into_iter().map(Radio::parse).collect();
        let mut bench =
            format!("[radio]\nfrequency = '915 MHz'\nsample_rate = '2 MS/s'\n{shared}\n");
        for (index, radio) in radios.iter().enumerate() {
            // Without its stand-in, a real library would look for real radios.
            assert!(radio.stand_in().exists(), "tests/run installs what {} needs", radio.kind);
            let is_monitor = radio.kind == "dongle";
            let role = if is_monitor { "[[monitor]]" } else { "[[node]]\nvalue = 2" };
            let place = radios[..index].iter().filter(|other| other.kind == radio.kind).count();
            let wake = if index == 0 { "wake = 0\n" } else { "" };
            bench += &format!("{role}\nname = '{}'\n{}\n{wake}", radio.name, radio.station(place));
        }
        desk.write("bench.toml", bench);
        let modules = BTreeSet::from_iter(radios.iter().map(Radio::module)).into_iter().collect();
        Self { desk, radios, modules, _turn: turn }
    }

    /// The same for radios that cannot be had everywhere. It says so when it skips.
    pub(crate) fn if_possible(radios: &[impl AsRef<str>], shared: &str) -> Option<Self> {
        for radio in radios.iter().map(|line| Radio::parse(line.as_ref())) {
            if radio.kind == "adalm" && std::env::var_os(PLUTO_MODULE).is_none() {
                skip_for_lack_of(
                    "pluto",
                    &format!("{PLUTO_MODULE} does not name a SoapyPlutoSDR module"),
                );
                return None;
            }
            if radio.searches_the_network() && !*MAY_ISOLATE {
                skip("network namespaces are not allowed here");
                return None;
            }
        }
        Some(Self::new(radios, shared))
    }

    /// The gains that a `generic` radio's transmitter was set to.
    pub(crate) fn gains_set_db(&self, radio: &str) -> Vec<f64> {
        let mut gains_db = Vec::new();
        for line in self.log(radio).lines() {
            if let ["gain", gain_db, "dB"] = line.split(' ').collect::<Vec<_>>()[..] {
                gains_db.push(gain_db.parse().unwrap());
            }
        }
        gains_db
    }

    pub(crate) fn add_remote_module(&mut self) {
        self.modules.push(MODULES.join("libremoteSupport.so"));
    }

    #[track_caller]
    pub(crate) fn edit(&self, from: &str, to: &str) {
        self.desk.edit("bench.toml", from, to);
    }

    /// Any program, on this air, with only the modules under test.
    pub(crate) fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let stand_ins = BTreeSet::from_iter(self.radios.iter().map(Radio::stand_in));
        let mut preload = std::ffi::OsString::from("LD_PRELOAD=");
        preload.push(std::env::join_paths(stand_ins).unwrap());
        // Each of these replaces itself with the next, so the process's number is the program's.
        let mut command = Command::new("env");
        if self.radios.iter().any(Radio::searches_the_network) {
            command.args(ISOLATE).arg("env");
        }
        command.arg(preload).arg(program);
        command.current_dir(self.desk.path("")).env("BEEPSIM_AIR", self.desk.path("air"));
        command.env("SOAPY_SDR_ROOT", EMULATORS.join("no-modules"));
        command.env("SOAPY_SDR_PLUGIN_PATH", std::env::join_paths(&self.modules).unwrap());
        command
    }

    pub(crate) fn start(&self, arguments: &str) -> Running {
        let mut command = self.program(crate::support::BINARY);
        command.args(arguments.split_whitespace());
        Running::start(command)
    }

    pub(crate) fn run(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    /// Runs beeplab, and stops all its processes for this long, ten times a second.
    pub(crate) fn run_with_stalls(&self, stall_ms: u32, arguments: &str) -> Finished {
        let mut command = self.program(repository("tests/stalls.py"));
        command.args(["--pause-ms", "100", "--length-ms", &stall_ms.to_string()]);
        command.arg(crate::support::BINARY).args(arguments.split_whitespace());
        Running::start(command).finish()
    }

    /// Waits until the record in `r` has reached this round.
    #[track_caller]
    pub(crate) fn wait_for_round(&self, round: u64) {
        let key = format!("\"round\":{round},");
        wait_for(&format!("round {round}"), || self.desk.read("r/events.jsonl").contains(&key));
    }

    /// The events of one kind in the finished record in `r`.
    pub(crate) fn events(&self, kind: &str) -> Vec<Value> {
        let mut events = Vec::new();
        for line in self.desk.read("r/events.jsonl").lines() {
            let event: Value = serde_json::from_str(line).unwrap();
            if event["event"] == kind {
                events.push(event);
            }
        }
        events
    }

    pub(crate) fn strike(&self, radio: &str, fault: &str) {
        self.desk.write(&format!("air/{radio}.fault"), format!("{fault}\n"));
    }

    /// What a radio was told, such as `tx on`.
    pub(crate) fn log(&self, radio: &str) -> String {
        self.desk.read(&format!("air/{radio}.log"))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.radios.iter().map(|radio| radio.name.as_str())
    }

    /// The radios whose carrier is on.
    pub(crate) fn transmitting(&self) -> Vec<&str> {
        self.names().filter(|name| self.has_carrier(name)).collect()
    }

    fn has_carrier(&self, radio: &str) -> bool {
        self.log(radio).lines().rfind(|line| line.starts_with("tx")) == Some("tx on")
    }

    pub(crate) fn bursts(&self, radio: &str) -> Vec<Burst> {
        let mut bursts = Vec::new();
        for line in self.log(radio).lines() {
            if let ["burst", length_ms, "ms", "at", gain_db, "dB", "from", start_s, "s"] =
                line.split(' ').collect::<Vec<_>>()[..]
            {
                bursts.push(Burst {
                    length_ms: length_ms.parse().unwrap(),
                    gain_db: gain_db.parse().unwrap(),
                    start_s: start_s.parse().unwrap(),
                });
            }
        }
        bursts
    }

    pub(crate) fn has_beeped(&self) -> bool {
        self.names().any(|name| !self.bursts(name).is_empty())
    }

    /// Nothing has beeped, and no radio that was opened has its carrier on.
    pub(crate) fn is_silent(&self) -> bool {
        !self.has_beeped() && self.transmitting().iter().all(|name| self.times_opened(name) == 0)
    }

    pub(crate) fn times_opened(&self, radio: &str) -> usize {
        self.log(radio).matches("opened").count()
    }

    pub(crate) fn clear_logs(&self) {
        for name in self.names() {
            self.desk.write(&format!("air/{name}.log"), "");
        }
    }
}
