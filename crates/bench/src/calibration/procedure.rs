//! The four stages of calibration. The first two set the thresholds; the last two measure.

use super::probe::{ProbedLink, Probes, find_tone, median};
use super::tally::ChannelTally;
use crate::lab::{Part, PerTick, Report, Role, Schedule, duration_ns};
use crate::{
    BenchError, Calibration, Detail, Event, Experiment, Lab, Link, Medium, RadioCalibration,
    RadioRound, Sink, Timing,
};
use beeplab_air::{NoisePart, Scene};
use beeplab_dsp::{Detector, NoiseLearner, NoiseModel, Threshold};
use beeplab_model::{FaultPlan, Rate, derive_seed};
use beeplab_protocol::ProtocolKind;
use beeplab_radio::Pace;
use std::{ops::ControlFlow, time::SystemTime};

const NOISE_WINDOWS: u64 = 128;
const SILENT_WINDOWS: u64 = 400;
/// The fewest beeps whose upper bound, with no miss, still gives γ = 3 at ε = 0.01.
const FEWEST_TEST_BEEPS: u64 = 36;
/// Each sender beeps this many rounds running, so that clustered misses show.
const BEEPS_IN_A_ROW: u64 = 6;
/// The paper's protocol may fail on one false beep; its budget covers runs of this many rounds.
const BUDGETED_ROUNDS: f64 = 2000.0;
/// A probe is searched for in hundreds of windows, of which none should mislead.
const PROBE_THRESHOLD: Threshold = Threshold { false_beep: 1e-6, at_least_db: None };
/// A raised threshold stays at least this far under the weakest beep.
const KEPT_MARGIN_DB: f64 = 6.0;

/// How to calibrate.
#[derive(Clone, Debug)]
pub struct CalibrationOptions {
    /// Test beeps per sender. By default, fewer where rounds are slow or nodes are many.
    pub test_beeps: Option<u64>,
    /// The false-beep rate to set the thresholds for.
    pub false_beep_budget: f64,
    /// Faults to inject into the test beeps.
    pub faults: FaultPlan,
}

impl CalibrationOptions {
    /// The options for a run, whose injected faults are known and so need no measuring.
    pub fn for_experiment(experiment: &Experiment) -> Self {
        let tenth = experiment.epsilon / 10.0;
        let false_beep_budget = match experiment.protocol {
            ProtocolKind::Paper => tenth / (experiment.values.len() as f64 * BUDGETED_ROUNDS),
            // Votes absorb false beeps, so sensitivity is the better buy.
            ProtocolKind::Robust => tenth,
        };
        Self { test_beeps: None, false_beep_budget, faults: FaultPlan::default() }
    }
}

#[derive(Clone, Copy)]
enum Stage {
    Noise,
    Probes,
    Silence,
    Beeps,
}

impl Stage {
    fn name(self) -> &'static str {
        ["learning the noise", "finding the links", "counting false beeps", "sending test beeps"]
            [self as usize]
    }

    fn noise_part(self) -> NoisePart {
        if matches!(self, Self::Noise | Self::Probes) {
            NoisePart::Learning
        } else {
            NoisePart::HeldOut
        }
    }
}

fn never() -> PerTick {
    Box::new(|_| false)
}

/// Senders take turns at runs of beeps, and a silent round ends each cycle to catch a spill.
fn sender_in(tick: u64, nodes: u64, beeps: u64) -> Option<usize> {
    let cycle_rounds = nodes * BEEPS_IN_A_ROW + 1;
    let in_a_row = BEEPS_IN_A_ROW.min(beeps.saturating_sub(tick / cycle_rounds * BEEPS_IN_A_ROW));
    (tick % cycle_rounds)
        .checked_div(in_a_row)
        .filter(|&sender| sender < nodes)
        .map(|sender| sender as usize)
}

fn radio_rounds(reports: Vec<Report>) -> Vec<RadioRound> {
    reports.into_iter().map(|report| report.radio).collect()
}

impl Lab {
    /// Measures the channel. Real radios transmit.
    pub fn calibrate(
        &mut self,
        options: &CalibrationOptions,
        sink: Sink<'_>,
    ) -> Result<Calibration, BenchError> {
        let noise = self.learn_noise(sink)?;
        let probes = self.probe(&noise, sink)?;
        let mut radios = self.tune(noise, &probes, options.false_beep_budget);
        let timing = self.timing(radios.iter().map(|radio| radio.delays))?;
        let nodes = self.bench.nodes();
        let usual_beeps = if self.medium() == Medium::Iq {
            (1000 / nodes as u64).clamp(FEWEST_TEST_BEEPS, 200)
        } else {
            FEWEST_TEST_BEEPS
        };
        let beeps = options.test_beeps.unwrap_or(usual_beeps);
        let mut tally = ChannelTally::new(nodes, radios.len());
        self.count_false_beeps(&radios, &timing, beeps.max(SILENT_WINDOWS), &mut tally, sink)?;
        self.send_test_beeps(&radios, &timing, beeps, &options.faults, &mut tally, sink)?;

        radios
            .iter_mut()
            .zip(&tally.false_beeps)
            .for_each(|(radio, count)| radio.false_beep = count.rate());
        let pairs = (0..nodes).flat_map(|from| {
            (0..radios.len()).filter(move |&to| to != from).map(move |to| (from, to))
        });
        let link = |(from, to): (usize, usize)| {
            let (counted, probed) = (&tally.links[from][to], probes.links[from][to]);
            Link {
                from,
                to,
                miss: counted.misses.rate(),
                dead: counted.is_dead(),
                level_db: counted.level_db().map(|level_db| (level_db * 10.0).round() / 10.0),
                frequency_offset_hz: probed.map(|link| link.offset_hz.round()),
                latency_ms: probed.map(|link| (link.latency_ns / 1e3).round() / 1e3),
                clipped_fraction: probed.map_or(0.0, |link| link.clipped_fraction),
            }
        };
        let airtime_s = |node: usize| {
            (probes.airtime_ns[node] + tally.beeps_sent[node] as i64 * timing.airtime_ns[node])
                as f64
                / 1e9
        };
        let ((common_fault, lone_miss), (miss_after_miss, misses_cluster)) =
            (tally.common_and_lone(), tally.clustering());
        let troubled: Vec<_> = tally.troubled.iter().map(|count| count.rate()).collect();
        let mut calibration = Calibration {
            format: super::file::FORMAT,
            measured: (self.medium() == Medium::Radios)
                .then(|| humantime::format_rfc3339_seconds(SystemTime::now()).to_string()),
            seed: self.seed,
            p: tally.p(),
            false_beep: tally.false_beep(),
            false_beep_budget: options.false_beep_budget,
            injected_fault: options.faults.probability,
            common_fault,
            lone_miss,
            miss_after_miss,
            misses_cluster,
            host_faults: tally.host_faults.clone(),
            radio_rounds: troubled.iter().map(|rate| rate.trials).sum(),
            airtime_s: (0..nodes).map(airtime_s).collect(),
            findings: Vec::new(),
            conditions: self.conditions(),
            links: pairs.map(link).collect(),
            timing,
            radios,
        };
        calibration.findings = calibration.diagnose(&self.bench, &troubled);
        Ok(calibration)
    }

    /// Differs from every seed that a run derives from the same number.
    fn stage_seed(&self, stage: Stage) -> u64 {
        derive_seed(!self.seed, stage as u64)
    }

    fn play_stage(
        &mut self,
        stage: Stage,
        parts: Vec<Part>,
        schedule: Schedule,
        sink: Sink<'_>,
        mut on_round: impl FnMut(u64, Vec<Report>),
    ) -> Result<(), BenchError> {
        let scene = Scene { seed: self.stage_seed(stage), noise_part: stage.noise_part() };
        let total = schedule.rounds;
        let progress = |done| Event::Calibrating { stage: stage.name().into(), done, total };
        sink(progress(0))?;
        self.play(scene, parts, schedule, |tick, reports| {
            on_round(tick, reports);
            if (tick + 1) * 50 / total > tick * 50 / total {
                sink(progress(tick + 1))?;
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    fn slowest(&self, of: impl Fn(&Pace) -> i64) -> i64 {
        self.radios.iter().map(|radio| of(&radio.pace)).fold(0, i64::max)
    }

    /// Windows in quick succession, since nobody beeps. Recorded noise is not used twice.
    fn silent_schedule(&self, stage: Stage, windows: u64) -> Schedule {
        let distinct = self
            .bench
            .simulation
            .as_ref()
            .and_then(|air| air.distinct_windows(&self.bench, stage.noise_part()));
        Schedule {
            round_ns: (self.longest_window_ns() * 5 / 4).max(2_000_000),
            guard_ns: self.slowest(|pace| pace.guard_ns),
            rounds: distinct.map_or(windows, |distinct| distinct.min(windows)),
        }
    }

    /// A part that hands over its samples. Its transmitter is set up, so its leakage is there.
    fn capturing_part(&self, station: usize) -> Part {
        Part {
            role: Role::Script(never()),
            is_muted: never(),
            burst: self.burst(station, 0.0, self.longest_window_ns()),
            beep_ns: 0..0,
            listen_ns: 0..duration_ns(&self.windows[station]),
            window_samples: self.windows[station].samples,
            detector: None,
            spectrum_meter: None,
            keeps_samples: true,
        }
    }

    fn learn_noise(&mut self, sink: Sink<'_>) -> Result<Vec<NoiseModel>, BenchError> {
        let mut learners: Vec<_> =
            self.windows.iter().map(|&window| NoiseLearner::new(window)).collect();
        let parts = (0..learners.len()).map(|station| self.capturing_part(station)).collect();
        self.play_stage(
            Stage::Noise,
            parts,
            self.silent_schedule(Stage::Noise, NOISE_WINDOWS),
            sink,
            |_, reports| {
                for (learner, report) in learners.iter_mut().zip(reports) {
                    report.radio.samples.into_iter().for_each(|samples| learner.add(&samples));
                }
            },
        )?;
        let finish = |(learner, station): (NoiseLearner, &crate::Station)| {
            let cause = "it lost every listening window; lower sample_rate, or give it a USB bus of its own";
            learner.finish().ok_or_else(|| BenchError::Fault(format!("{}: {cause}", station.name)))
        };
        learners.into_iter().zip(&self.bench.stations).map(finish).collect()
    }

    /// Each node sends a few beeps while the others capture all the time in which one could arrive.
    fn probe(&mut self, noise: &[NoiseModel], sink: Sink<'_>) -> Result<Probes, BenchError> {
        let (nodes, stations) = (self.bench.nodes(), self.radios.len());
        let repeats = if self.medium() == Medium::Iq { 3 } else { 5 };
        let (window_ns, guard_ns) = (self.longest_window_ns(), self.slowest(|pace| pace.guard_ns));
        let (tone_ns, tone_hz) = (4 * window_ns, self.band_plan.band.centre_hz());
        let send_at_ns = 3 * window_ns / 2 + self.slowest(|pace| pace.allowance_ns) / 4;
        let span_ns = send_at_ns
            + self.slowest(|pace| pace.lead_ns + pace.allowance_ns)
            + tone_ns
            + window_ns;
        let airtime_ns: Vec<_> = self.radios[..nodes]
            .iter()
            .map(|radio| if radio.full_duplex { tone_ns } else { span_ns - send_at_ns })
            .collect();
        let round_ns = span_ns + self.slowest(|pace| pace.delivery_ns) + guard_ns;
        let round_ns = self
            .bench
            .conventions
            .within_duty_cycle(round_ns, airtime_ns.iter().copied().fold(0, i64::max));
        let part = |station: usize| Part {
            role: Role::Script(Box::new(move |tick| tick / repeats == station as u64)),
            burst: self.burst(station, tone_hz, tone_ns),
            beep_ns: send_at_ns..span_ns,
            listen_ns: 0..span_ns,
            window_samples: (span_ns as f64 * 1e-9 * self.radios[station].rate_hz) as usize,
            ..self.capturing_part(station)
        };
        let parts = (0..stations).map(part).collect();

        let mut detectors: Vec<_> =
            noise.iter().map(|noise| Detector::new(noise, PROBE_THRESHOLD)).collect();
        let mut sightings = vec![vec![Vec::new(); stations]; nodes];
        let mut turnarounds_ns = vec![Vec::new(); stations];
        let schedule = Schedule { round_ns, guard_ns, rounds: nodes as u64 * repeats };
        self.play_stage(Stage::Probes, parts, schedule, sink, |tick, reports| {
            let from = (tick / repeats) as usize;
            if reports[from].radio.is_spoiled() {
                return;
            }
            turnarounds_ns[from].extend(reports[from].turnaround_ns.map(|ns| ns as f64));
            for (to, report) in reports.iter().enumerate() {
                let (window, capture) = (&noise[to].window, report.radio.samples.as_ref());
                sightings[from][to].extend(capture.and_then(|capture| {
                    find_tone(&mut detectors[to], capture, window.samples, window.rate_hz)
                }));
            }
        })?;
        let on_time = ((send_at_ns + tone_ns / 2) as f64, tone_hz);
        Ok(Probes {
            links: sightings
                .iter()
                .map(|row| row.iter().map(|seen| ProbedLink::new(seen, on_time)).collect())
                .collect(),
            turnaround_ns: turnarounds_ns
                .into_iter()
                .map(|measured| median(measured).unwrap_or(0.0))
                .collect(),
            airtime_ns: airtime_ns
                .into_iter()
                .map(|airtime_ns| airtime_ns * repeats as i64)
                .collect(),
        })
    }

    /// Chooses each station's tone and threshold.
    fn tune(
        &self,
        noise: Vec<NoiseModel>,
        probes: &Probes,
        false_beep: f64,
    ) -> Vec<RadioCalibration> {
        let (delays, errors_hz) = (probes.delays(self), probes.carrier_errors_hz());
        let tune = |(station, noise): (usize, NoiseModel)| {
            let mut threshold = Threshold { false_beep, at_least_db: None };
            let noise_db = Detector::new(&noise, threshold).threshold_db();
            let raised_db = probes
                .weakest_level_db(station)
                .map(|beep_db| noise_db.midpoint(beep_db).min(beep_db - KEPT_MARGIN_DB));
            threshold.at_least_db = raised_db.filter(|&raised_db| raised_db > noise_db);
            RadioCalibration {
                name: self.bench.stations[station].name.clone(),
                false_beep: Rate::of(0, 0),
                crystal_ppm: errors_hz[station].map(|error_hz| {
                    (error_hz / self.radios[station].frequency_hz * 1e8).round() / 100.0
                }),
                tone_hz: (self.band_plan.tone_hz(station) - errors_hz[station].unwrap_or(0.0))
                    .round(),
                delays: delays[station],
                threshold,
                threshold_db: threshold.at_least_db.unwrap_or(noise_db),
                noise,
            }
        };
        noise.into_iter().enumerate().map(tune).collect()
    }

    fn count_false_beeps(
        &mut self,
        radios: &[RadioCalibration],
        timing: &Timing,
        windows: u64,
        tally: &mut ChannelTally,
        sink: Sink<'_>,
    ) -> Result<(), BenchError> {
        let part = |(station, radio)| Part {
            listen_ns: 0..duration_ns(&self.windows[station]),
            ..self.part(station, radio, timing, (Role::Script(never()), never()), Detail::default())
        };
        let parts = radios.iter().enumerate().map(part).collect();
        let schedule = self.silent_schedule(Stage::Silence, windows);
        self.play_stage(Stage::Silence, parts, schedule, sink, |_, reports| {
            tally.add_silence(&radio_rounds(reports))
        })
    }

    fn send_test_beeps(
        &mut self,
        radios: &[RadioCalibration],
        timing: &Timing,
        beeps: u64,
        faults: &FaultPlan,
        tally: &mut ChannelTally,
        sink: Sink<'_>,
    ) -> Result<(), BenchError> {
        let (nodes, seed) = (self.bench.nodes() as u64, self.stage_seed(Stage::Beeps));
        let part = |(station, radio)| {
            let role =
                Role::Script(Box::new(move |tick| sender_in(tick, nodes, beeps) == Some(station)));
            let faults = faults.clone();
            self.part(
                station,
                radio,
                timing,
                (role, Box::new(move |tick| faults.is_faulty(seed, tick))),
                Detail::default(),
            )
        };
        let parts = radios.iter().enumerate().map(part).collect();
        let rounds = nodes * beeps + beeps.div_ceil(BEEPS_IN_A_ROW);
        let schedule = Schedule { round_ns: timing.round_ns, guard_ns: timing.guard_ns, rounds };
        self.play_stage(Stage::Beeps, parts, schedule, sink, |tick, reports| {
            let radios = radio_rounds(reports);
            tally.add_host_faults(&radios);
            match sender_in(tick, nodes, beeps) {
                Some(from) => tally.add_beep(tick, from, faults.is_faulty(seed, tick), &radios),
                None => tally.add_silence(&radios),
            }
        })
    }
}
