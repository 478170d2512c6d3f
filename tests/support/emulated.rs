//! A bench of emulated radios on an air of its own.

#![allow(dead_code, reason = "the tests and the benchmarks each use their own part")]

use crate::support::{Desk, Finished, Running, repository, wait_for};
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

pub(crate) struct Rig {
    pub(crate) desk: Desk,
    names: Vec<String>,
    modules: Vec<PathBuf>,
    _turn: MutexGuard<'static, ()>,
}

/// A radio's lines in a bench file. The first letter of its name gives its kind.
fn station(name: &str) -> String {
    match &name[..1] {
        "a" => format!("device = 'driver=hackrf,serial={name:0>32}'\nsample_rate = '8 MS/s'"),
        "p" => format!("device = 'driver=beepsim,uri=sim:{name}'\ntx_gain = 50"),
        "t" => format!("device = 'driver=beepsim,serial={name}'\ntx_gain = 30"),
        "r" => format!("device = 'driver=beepsim,serial={name}'\nsample_rate = '2.048 MS/s'"),
        _ => format!("device = 'driver=beepsim,serial={name}'"),
    }
}

impl Rig {
    /// `radios` holds lines of the air's roster, and `shared` extra lines for `[radio]`.
    /// The bench is `bench.toml`; all inputs are 2, and the first node wakes in round 0.
    pub(crate) fn new(radios: &[&str], shared: &str) -> Self {
        let (turn, desk) = (TURN.lock().unwrap_or_else(PoisonError::into_inner), Desk::new());
        let names: Vec<String> =
            radios.iter().map(|line| line.split(' ').next().unwrap().into()).collect();
        std::fs::create_dir(desk.path("air")).unwrap();
        desk.write("air/radios", radios.join("\n"));
        let mut bench =
            format!("[radio]\nfrequency = '915 MHz'\nsample_rate = '2 MS/s'\n{shared}\n");
        for (index, name) in names.iter().enumerate() {
            let role = if name.starts_with('r') { "[[monitor]]" } else { "[[node]]\nvalue = 2" };
            bench += &format!(
                "{role}\nname = '{name}'\n{}\n{}",
                station(name),
                if index == 0 { "wake = 0\n" } else { "" }
            );
        }
        desk.write("bench.toml", bench);
        let module = |name: &String| {
            if name.starts_with('a') {
                MODULES.join("libHackRFSupport.so")
            } else {
                EMULATORS.join("libbeepsim.so")
            }
        };
        let mut modules: Vec<_> = names.iter().map(module).collect();
        modules.dedup();
        Self { desk, names, modules, _turn: turn }
    }

    pub(crate) fn add_remote_module(&mut self) {
        self.modules.push(MODULES.join("libremoteSupport.so"));
    }

    pub(crate) fn edit(&self, from: &str, to: &str) {
        let bench = self.desk.read("bench.toml");
        assert!(bench.contains(from), "no `{from}` in {bench}");
        self.desk.write("bench.toml", bench.replacen(from, to, 1));
    }

    /// Any program, on this air, with only the modules under test.
    pub(crate) fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.desk.path("")).env("BEEPSIM_AIR", self.desk.path("air"));
        command.env("SOAPY_SDR_ROOT", EMULATORS.join("no-modules"));
        command.env("SOAPY_SDR_PLUGIN_PATH", std::env::join_paths(&self.modules).unwrap());
        command.env("LD_PRELOAD", EMULATORS.join("libbeeplab_emulator.so"));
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

    /// Waits until the record in `r` has reached this round.
    pub(crate) fn wait_for_round(&self, round: u64) {
        wait_for("the round", || {
            self.desk.read("r/events.jsonl").contains(&format!("\"round\":{round},"))
        });
    }

    pub(crate) fn strike(&self, radio: &str, fault: &str) {
        self.desk.write(&format!("air/{radio}.fault"), format!("{fault}\n"));
    }

    /// What a radio was told, such as `tx on`.
    pub(crate) fn log(&self, radio: &str) -> String {
        self.desk.read(&format!("air/{radio}.log"))
    }

    pub(crate) fn transmitting(&self) -> Vec<&str> {
        let is_on = |name: &&String| {
            self.log(name).lines().rfind(|line| line.starts_with("tx")) == Some("tx on")
        };
        self.names.iter().filter(is_on).map(String::as_str).collect()
    }

    pub(crate) fn has_radiated(&self) -> bool {
        self.names.iter().any(|name| self.log(name).contains("tx on"))
    }
}
