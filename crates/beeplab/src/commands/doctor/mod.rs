//! `beeplab doctor`: every check is made, whatever the ones before it found.

mod check;
mod gains;
mod links;
mod machine;
mod radios;
mod stalls;
mod usb;

use crate::extensions::Extensions;
use crate::failure::{Exit, Failure};
use crate::helpers::with_helpers;
use crate::hosts::SshOption;
use crate::job::{Inputs, Job};
use crate::options::{BenchOptions, PointOptions};
use crate::output::Output;
use crate::session::narrate;
use crate::{driver_log, signals, text, typed};
use beeplab_bench::internal::{FoundGain, Lab, Opening};
use beeplab_input::printable;
use beeplab_plan::Medium;
use beeplab_plan::internal::{Bench, BenchError, Calibration};
use beeplab_radio::internal::RadioInfo;
use check::{Check, Status};
pub(super) use machine::MachineCheck;
use stalls::StallFigures;
pub(super) use stalls::StallQuery;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The bench to check
    #[arg(value_name = "BENCH.toml")]
    bench: PathBuf,
    /// Consent to radiate. Without it, links, latency, frequency error and gain go unchecked
    #[arg(long)]
    transmit: bool,
    /// Find each tx_gain: start at the least, and rise in steps of 3 dB until every link is good, a receiver clips, or this ceiling is reached
    #[arg(long, value_name = "MAX_DB", requires = "transmit", value_parser = typed::decibels, allow_hyphen_values = true)]
    find_gains: Option<f64>,
    #[command(flatten)]
    ssh: SshOption,
}

#[derive(Default)]
struct Checkup {
    checks: Vec<Check>,
    /// The exit code of the first failure.
    exit: Option<Exit>,
    found_gains: Vec<FoundGain>,
    /// As read back. One that did not open is absent.
    radios: Vec<Option<RadioInfo>>,
    stalls: Vec<StallFigures>,
}

impl Checkup {
    fn add(&mut self, check: &'static str, status: Status, message: impl Into<String>) {
        self.checks.push(Check { check: check.into(), status, message: message.into() });
    }

    fn fail(&mut self, check: &'static str, failure: Failure) -> Result<(), Failure> {
        if failure.exit == Exit::Interrupted {
            return Err(failure);
        }
        self.exit.get_or_insert(failure.exit);
        self.add(check, Status::Failed, failure.message);
        Ok(())
    }

    /// Takes a step's result, and notes its failure.
    fn passed<T>(
        &mut self,
        check: &'static str,
        result: Result<T, BenchError>,
    ) -> Result<Option<T>, Failure> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error) => self.fail(check, error.into()).map(|()| None),
        }
    }

    fn check_bench(&mut self, job: &Job) {
        let nodes = job.bench.nodes();
        let stations = job.bench.stations.len();
        match job.sized_on_paper() {
            Ok(_) => {
                let message = format!("it reads; nodes: {nodes}, monitors: {}", stations - nodes);
                self.add("bench", Status::Ok, message);
            }
            Err(error) => self.add("bench", Status::Warning, error.to_string()),
        }
        if job.bench.shares_radios() {
            self.add("sharing", Status::Ok, job.bench.describe_sharing().join("\n"));
        }
    }

    /// Has each machine check its own USB.
    fn check_machines(
        &mut self,
        bench: &Bench,
        opening: &mut Opening,
    ) -> Result<Vec<Check>, Failure> {
        let placement = bench.placement();
        let mut checks = Vec::new();
        for host in [None].into_iter().chain(bench.hosts().into_iter().map(Some)) {
            let mut machine = MachineCheck { bench: bench.on_host(host), radios: Vec::new() };
            for (placed, radio) in placement.radios.iter().zip(opening.radios()) {
                if placed.host.as_deref() == host {
                    machine.radios.push(radio.clone().ok());
                }
            }
            let Some(host) = host else {
                checks.extend(machine.usb().into_iter().filter(|_| !machine.radios.is_empty()));
                continue;
            };
            let answer = self.passed("host", opening.query(host, serde_json::json!(machine)))?;
            let Some(answer) = answer else { continue };
            checks.extend(self.passed("host", check::of_host(host, answer))?.unwrap_or_default());
        }
        Ok(checks)
    }

    /// Opens each radio, once for all the checks. There is no lab if any of them has failed.
    fn open(&mut self, job: &Job, seed: u64, may_transmit: bool) -> Result<Option<Lab>, Failure> {
        let bench = &job.bench;
        if job.medium != Medium::Radios {
            return self.passed(
                "settings",
                Lab::open(&job.extensions.radios, bench, seed, signals::defer()),
            );
        }
        job.check_radio_support()?;
        driver_log::capture_printing();
        if job.extensions.radios.opener.is_none() {
            self.checks.extend(machine::check_serials(&bench.on_host(None)));
        }
        let placement = bench.placement();
        let opening = Opening::new(&job.extensions.radios, &with_helpers(bench)?, signals::defer());
        let Some(mut opening) = self.passed("host", opening)? else { return Ok(None) };
        let mut radios: Vec<_> = opening.radios().iter().map(|radio| radio.clone().ok()).collect();
        for error in opening.radios().iter().filter_map(|radio| radio.as_ref().err()) {
            self.fail("radio", error.clone().into())?;
        }
        self.check_identities(&opening)?;
        let of_machines = self.check_machines(bench, &mut opening)?;
        let mut lab = None;
        let mut stalls = Vec::new();
        if self.exit.is_none() {
            stalls = self.measure_stalls(bench, &mut opening)?;
            lab = self.passed("settings", opening.into_lab(seed))?;
        }
        let mut has_started = false;
        if may_transmit && let Some(lab) = &mut lab {
            has_started = self.passed("radio", lab.try_out_radios())?.is_some();
            radios = placement.radio_infos(lab.radios()).into_iter().map(Some).collect();
        }
        for (placed, radio) in placement.radios.iter().zip(&radios) {
            if let Some(radio) = radio {
                self.describe_radio(placed, radio, has_started);
            }
        }
        self.radios = radios;
        self.checks.extend(of_machines);
        if let Some(lab) = &lab {
            self.judge_stalls(bench, lab, &stalls);
        }
        for clock in lab.iter().flat_map(Lab::host_clocks) {
            self.add("clock", Status::Ok, clock.to_string());
        }
        Ok(lab.filter(|_| self.exit.is_none()))
    }

    fn measure(&mut self, job: &Job, mut lab: Lab) -> Result<Option<Calibration>, Failure> {
        let mut sink = |event| {
            driver_log::print_pending();
            narrate(&event, job.medium);
            Ok(())
        };
        let options = job.calibration_options(None);
        let measured = lab.calibrate(&options, &mut sink);
        let radios = lab.radios().to_vec();
        drop(lab);
        let calibration = self.passed("links", measured)?;
        if let Some(calibration) = &calibration {
            self.judge(job, calibration, &radios)?;
        }
        Ok(calibration)
    }

    fn to_text(&self) -> String {
        let mut text = String::new();
        for check in &self.checks {
            let status = ["ok", "skipped", "WARNING", "FAILED"][check.status as usize];
            let mut margin = format!("{status:<8} {:<11}", check.check);
            for line in check.message.lines() {
                text += &format!("{margin} {}\n", printable(line));
                margin = " ".repeat(margin.len());
            }
        }
        text
    }
}

pub(crate) fn run(args: &Args, output: Output, extensions: &Extensions) -> Result<Exit, Failure> {
    let options = BenchOptions {
        bench: Some(args.bench.clone()),
        transmit: args.transmit,
        ssh: args.ssh.clone(),
        ..BenchOptions::default()
    };
    let mut job = Inputs::load(&options, extensions)?.job(&PointOptions::default())?;
    if args.find_gains.is_some() {
        if job.medium != Medium::Radios {
            return Err(Failure::input(
                "--find-gains is for real radios, and this bench has simulated ones",
            ));
        }
        job.bench = gains::without_tx_gains(&job.bench);
    }
    let mut checkup = Checkup::default();
    checkup.check_bench(&job);
    let mut calibration = None;
    match checkup.open(&job, options.seed(), args.transmit)? {
        None => checkup.add("links", Status::Skipped, "mend the failures above first"),
        Some(_) if job.medium == Medium::Radios && !args.transmit => checkup.add(
            "links",
            Status::Skipped,
            "add --transmit to check latency, frequency error, gain and every link",
        ),
        Some(mut lab) => {
            let has_gains = match args.find_gains {
                Some(ceiling_db) => checkup.find_gains(&mut lab, ceiling_db)?,
                None => true,
            };
            if has_gains {
                calibration = checkup.measure(&job, lab)?;
            }
        }
    }
    if checkup.exit.is_some() {
        driver_log::print_pending_after_failure(&job.bench);
    }
    driver_log::print_pending();
    let links = calibration.as_ref().map(|measured| &measured.links);
    let mut json = serde_json::json!({ "ok": checkup.exit.is_none(), "checks": checkup.checks, "links": links });
    json["radios"] = serde_json::json!(checkup.radios);
    json["stalls"] = serde_json::json!(checkup.stalls);
    if args.find_gains.is_some() {
        json["gains"] = checkup.gains_json();
    }
    output.result(&json, || {
        let measured = calibration.as_ref().map_or(String::new(), text::calibration_text);
        checkup.to_text() + &measured + &checkup.gains_text(&job.bench)
    })?;
    Ok(checkup.exit.unwrap_or(Exit::Success))
}
