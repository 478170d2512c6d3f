//! `beeplab doctor`: every check is made, whatever the ones before it found.

mod usb;

use super::calibrate::measure;
use crate::failure::{Exit, Failure};
use crate::options::{BenchOptions, PointOptions};
use crate::output::Output;
use crate::scene::{Scene, Stage};
use crate::{driver_log, signals, text};
use beeplab_bench::{Advice, Bench, Calibration, CalibrationOptions, Lab, Medium, Severity};
use beeplab_input::{format_hz, printable};
use beeplab_radio::RadioInfo;
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The bench to check
    #[arg(value_name = "BENCH.toml")]
    bench: PathBuf,
    /// Consent to radiate. Without it, links, latency, frequency error and gain go unchecked
    #[arg(long)]
    transmit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Ok,
    Skipped,
    Warning,
    Failed,
}

#[derive(Debug, Serialize)]
struct Check {
    check: &'static str,
    status: Status,
    message: String,
}

#[derive(Default)]
struct Checkup {
    checks: Vec<Check>,
    /// The exit code of the first failure.
    exit: Option<Exit>,
}

impl Checkup {
    fn add(&mut self, check: &'static str, status: Status, message: impl Into<String>) {
        self.checks.push(Check { check, status, message: message.into() });
    }

    fn fail(&mut self, check: &'static str, failure: Failure) -> Result<(), Failure> {
        if failure.exit == Exit::Interrupted {
            return Err(failure);
        }
        self.exit.get_or_insert(failure.exit);
        self.add(check, Status::Failed, failure.message);
        Ok(())
    }

    /// Opens each radio alone, which tries its module, its permissions and every setting's range.
    fn open_each(&mut self, bench: &Bench) -> Result<Vec<Option<RadioInfo>>, Failure> {
        let mut radios = Vec::new();
        for station in &bench.stations {
            let radio = Lab::inspect(station, signals::defer());
            driver_log::print_pending();
            match &radio {
                Ok(radio) => {
                    let [frequency, rate] = [radio.frequency_hz, radio.rate_hz].map(format_hz);
                    let process = if radio.isolated { ", in a helper process" } else { "" };
                    self.add(
                        "radio",
                        Status::Ok,
                        format!(
                            "{}: {} ({}) opens at {frequency}, sampled at {rate}{process}",
                            station.name, radio.hardware, radio.identity
                        ),
                    );
                }
                Err(error) => self.fail("radio", error.clone().into())?,
            }
            radios.push(radio.ok());
        }
        Ok(radios)
    }

    fn check_identities(
        &mut self,
        bench: &Bench,
        radios: &[Option<RadioInfo>],
    ) -> Result<(), Failure> {
        let open: Vec<_> = bench
            .stations
            .iter()
            .zip(radios)
            .filter_map(|(station, radio)| Some((&station.name, &radio.as_ref()?.identity)))
            .collect();
        let twins = open.iter().enumerate().filter_map(|(index, later)| {
            Some((open[..index].iter().find(|earlier| earlier.1 == later.1)?, later))
        });
        let clashes: Vec<_> = twins
            .map(|(a, b)| {
                format!(
                    "{} and {} are one radio, {}; give each its own serial or uri",
                    a.0, b.0, a.1
                )
            })
            .collect();
        if clashes.is_empty() && open.len() > 1 {
            self.add("identities", Status::Ok, format!("{} different radios", open.len()));
        }
        clashes.into_iter().try_for_each(|clash| self.fail("identities", Failure::input(clash)))
    }

    fn judge(&mut self, scene: &Scene, calibration: &Calibration) -> Result<(), Failure> {
        let span = |values: &mut dyn Iterator<Item = f64>| {
            values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        if let Some((least, most)) =
            span(&mut calibration.links.iter().filter_map(|link| link.latency_ms))
        {
            let round_ms = calibration.timing.round_ns as f64 / 1e6;
            self.add(
                "latency",
                Status::Ok,
                format!("{least:.1} to {most:.1} ms, which a round of {round_ms:.1} ms holds"),
            );
        }
        if let Some((slowest, fastest)) =
            span(&mut calibration.radios.iter().filter_map(|radio| radio.crystal_ppm))
        {
            self.add("frequency", Status::Ok, format!("the crystals that were heard lie within the band, from {slowest:+.1} to {fastest:+.1} ppm"));
        }
        if calibration.findings.is_empty() {
            self.add(
                "links",
                Status::Ok,
                format!("all {} clear their thresholds, and none clips", calibration.links.len()),
            );
        }
        for finding in &calibration.findings {
            match finding.severity {
                Severity::Warning => self.add("links", Status::Warning, &finding.message),
                Severity::Blocker => self.fail("links", Failure::fault(&finding.message))?,
            }
        }
        if self.exit.is_none() && scene.experiment.check().is_ok() {
            Advice::new(&scene.experiment, Some(calibration), None)
                .warning
                .into_iter()
                .for_each(|warning| self.add("protocol", Status::Warning, warning));
        }
        Ok(())
    }

    fn to_text(&self) -> String {
        let line = |check: &Check| {
            let status = ["ok", "skipped", "WARNING", "FAILED"][check.status as usize];
            format!("{status:<8} {:<11} {}\n", check.check, printable(&check.message))
        };
        self.checks.iter().map(line).collect()
    }
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let options = BenchOptions { bench: Some(args.bench.clone()), ..BenchOptions::default() };
    let scene = Stage::load(&options)?.scene(&PointOptions::default())?;
    let (bench, is_real, mut checkup) =
        (&scene.bench, scene.medium == Medium::Radios, Checkup::default());
    match scene.experiment.check() {
        Ok(_) => checkup.add(
            "bench",
            Status::Ok,
            format!(
                "it reads; nodes: {}, monitors: {}",
                bench.nodes(),
                bench.stations.len() - bench.nodes()
            ),
        ),
        Err(error) => checkup.add("bench", Status::Warning, error.to_string()),
    }
    if is_real {
        beeplab_radio::check_support()?;
        driver_log::capture_printing();
        let radios = checkup.open_each(bench)?;
        checkup.check_identities(bench, &radios)?;
        checkup.checks.extend(usb::check(bench, &radios, Path::new("/")));
    }
    if checkup.exit.is_none() {
        let together = Lab::open(bench, 0, signals::defer()).map(drop);
        together.or_else(|error| checkup.fail("settings", error.into()))?;
    }
    let mut calibration = None;
    if checkup.exit.is_some() {
        checkup.add("links", Status::Skipped, "mend the failures above first");
    } else if is_real && !args.transmit {
        checkup.add(
            "links",
            Status::Skipped,
            "add --transmit to check latency, frequency error, gain and every link",
        );
    } else {
        match measure(
            &scene,
            options.seed(),
            &CalibrationOptions::for_experiment(&scene.experiment),
        ) {
            Ok(measured) => checkup.judge(&scene, calibration.insert(measured))?,
            Err(failure) => checkup.fail("links", failure)?,
        }
    }
    let json = serde_json::json!({ "ok": checkup.exit.is_none(), "checks": checkup.checks, "links": calibration.as_ref().map(|measured| &measured.links) });
    output.result(&json, || {
        checkup.to_text() + &calibration.as_deref().map_or(String::new(), text::calibration_text)
    })?;
    Ok(checkup.exit.unwrap_or(Exit::Success))
}
