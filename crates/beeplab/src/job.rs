//! From a bench file and options to the job that they mean.

use crate::extensions::Extensions;
use crate::failure::Failure;
use crate::network_options::{TypedTopology, fit_to_graph, warn_of_idle_bursts};
use crate::options::{BenchOptions, Channel, PointOptions};
use crate::output::{note, warn};
use crate::{params, signals};
use beeplab_bench::internal::{CalibrationOptions, Settling};
use beeplab_input::format_hz;
use beeplab_model::internal::{
    Experiment, Goal, Network, Protocol, ProtocolInternals, Question, SizedExperiment,
};
use beeplab_model::{Task, WakePattern, WorstCase};
use beeplab_plan::internal::{Bench, BenchFile, Level, RecordedNoise, size_experiment};
use beeplab_plan::{Medium, RATE_RANGE_HZ};
use beeplab_program::internal::{Patience, program_with_patience};
use beeplab_protocol::ProtocolKind;
use beeplab_protocol::internal::ProtocolError;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

const DEMO_VALUES: [u64; 5] = [5; 5];
pub(crate) const DEMO_FAULT: f64 = 0.1;
/// What `--protocol` calls the program of `--protocol-command`.
const PROGRAM_NAME: &str = "program";

/// All that is asked of one run, or of one point of a sweep.
#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) bench: Bench,
    pub(crate) experiment: Experiment,
    pub(crate) medium: Medium,
    /// Present if beeps are to be weaker than the bench says.
    pub(crate) level: Option<Level>,
    /// Its injected fault is the demo's, which no option named.
    pub(crate) has_demo_fault: bool,
    pub(crate) extensions: Extensions,
    /// How long calibration may go on for the sake of a verdict.
    pub(crate) settle: Option<Duration>,
}

/// The options with their files read, ready to make a job for any point.
pub(crate) struct Inputs {
    pub(crate) options: Arc<BenchOptions>,
    extensions: Extensions,
    base: BenchFile,
    has_bench: bool,
    /// The user brought no bench, inputs or network, so a built-in protocol gets faults injected
    /// to have something to show.
    pub(crate) is_demo: bool,
    /// From `--protocol-command`, and from nowhere else.
    pub(crate) program: Option<Protocol>,
}

fn refuse_if(is_wrong: bool, reason: &str) -> Result<(), Failure> {
    if is_wrong { Err(Failure::input(reason)) } else { Ok(()) }
}

/// The program of `--protocol-command`. The user is told if it is slow to start.
pub(crate) fn protocol_of_command(
    command: &str,
    start_timeout: Option<Duration>,
) -> Result<Protocol, ProtocolError> {
    let patience = Patience::new(start_timeout, |text| note(text));
    program_with_patience(command, signals::flag(), patience)
}

impl Inputs {
    pub(crate) fn load(options: &BenchOptions, extensions: &Extensions) -> Result<Self, Failure> {
        Self::with_bench(
            options,
            options.bench.as_deref().map(BenchFile::load).transpose()?,
            extensions,
        )
    }

    pub(crate) fn with_bench(
        options: &BenchOptions,
        bench: Option<BenchFile>,
        extensions: &Extensions,
    ) -> Result<Self, Failure> {
        extensions.check_names()?;
        let has_bench = bench.is_some();
        let mut program = None;
        if let Some(command) = &options.protocol_command {
            program = Some(protocol_of_command(command, options.start_timeout)?);
        }
        let loopback = || BenchFile {
            bench: Bench::loopback(1),
            experiment: Experiment::with_values(DEMO_VALUES.into()),
        };
        let mut inputs = Self {
            options: Arc::new(options.clone()),
            extensions: extensions.clone(),
            base: bench.unwrap_or_else(loopback),
            has_bench,
            is_demo: !has_bench && options.values.is_empty() && options.topology.is_none(),
            program,
        };
        inputs.shape_the_air()?;
        Ok(inputs)
    }

    /// Applies the options that change the radios, and reads any recorded noise.
    fn shape_the_air(&mut self) -> Result<(), Failure> {
        let options = &self.options;
        let base = &mut self.base;
        let bench = &mut base.bench;
        let recording = &options.recording;
        bench.conventions.round_samples = options.round_samples.or(bench.conventions.round_samples);
        let describes_noise = recording.format.is_some() || recording.noise_range.is_some();
        refuse_if(
            describes_noise && options.noise.is_none(),
            "--format and --noise-range describe a recording; name one with --noise",
        )?;
        let Some(simulation) = &mut bench.simulation else {
            let is_simulated =
                options.noise.is_some() || recording.rate.is_some() || options.channel.is_some();
            refuse_if(
                is_simulated,
                "--channel, --noise and --rate are for simulated radios, and this bench has real ones",
            )?;
            return Ok(());
        };
        if let Some(path) = &options.noise {
            let mut opened = recording.open(path)?;
            let asked = recording.noise_range.clone();
            let noise =
                RecordedNoise::load(path.display().to_string(), &mut opened, asked.clone())?;
            if asked.is_some_and(|asked| asked != noise.range) {
                let Range { start, end } = noise.range;
                warn(format!(
                    "only samples {start}:{end} of --noise-range fit in memory and are used"
                ));
            }
            simulation.noise = Some(noise);
            for warning in opened.warnings() {
                warn(warning);
            }
        }
        if let Some(rate_hz) =
            simulation.noise.as_ref().map(|noise| noise.rate_hz).or(recording.rate)
        {
            let [lowest, highest] = [*RATE_RANGE_HZ.start(), *RATE_RANGE_HZ.end()].map(format_hz);
            refuse_if(
                !RATE_RANGE_HZ.contains(&rate_hz),
                &format!(
                    "the sample rate is {}; the allowed range is {lowest} to {highest}",
                    format_hz(rate_hz)
                ),
            )?;
            if let Some(frequency_hz) = bench.set_simulated_rate(rate_hz).filter(|_| self.has_bench)
            {
                warn(format!(
                    "the simulated carrier is lowered to {}, so that the crystals' error fits the sample rate",
                    format_hz(frequency_hz)
                ));
            }
        }
        Ok(())
    }

    fn protocol(&self, point: &PointOptions) -> Result<Protocol, Failure> {
        match (&point.protocol, &self.program) {
            (None, Some(program)) => Ok(program.clone()),
            (Some(name), Some(program)) if name.eq_ignore_ascii_case(PROGRAM_NAME) => {
                Ok(program.clone())
            }
            (Some(name), _) => self.extensions.protocol_named(name),
            (None, None) => match self.extensions.protocols.first() {
                Some(own) => Ok(own.clone()),
                None => Ok(self.base.experiment.protocol.clone()),
            },
        }
    }

    fn goal(&self, experiment: &Experiment) -> Goal {
        let mut max_rounds = self.options.max_rounds;
        let stop_after = self.options.stop_after;
        if max_rounds.or(stop_after).is_none() && experiment.protocol_id().is_outside() {
            let last_wake_up = match &experiment.wake {
                WakePattern::Listed(rounds) => rounds.iter().flatten().max().copied(),
                _ => None,
            };
            max_rounds = Some(Goal::USUAL_MAX_ROUNDS.saturating_add(last_wake_up.unwrap_or(0)));
        }
        let has_own_judge = self.options.referee.judge.is_some();
        let usual_task = if has_own_judge { Task::None } else { Task::Consensus };
        Goal {
            task: self.options.task.unwrap_or(usual_task),
            max_rounds,
            stop_after,
            has_own_judge,
        }
    }

    /// Whether a point's command, if it named no fault, could be taken for the demo. Version 0.1.0
    /// took all such commands for it.
    pub(crate) fn resembles_demo(&self, point: &PointOptions) -> bool {
        let names_inputs =
            !self.options.values.is_empty() || point.nodes.is_some() || point.value_bits.is_some();
        !self.has_bench && !names_inputs && self.options.fault_rounds.is_none()
    }

    /// Whether some point runs a protocol that is not built in.
    pub(crate) fn has_own_protocol(&self, points: &[PointOptions]) -> bool {
        points.iter().flat_map(|point| self.protocol(point)).any(|own| own.id().is_outside())
    }

    /// Refuses a program that none of these points would run, and parameters that none would read.
    pub(crate) fn check_program_is_used(&self, points: &[PointOptions]) -> Result<(), Failure> {
        let has_reader = self.has_own_protocol(points) || !self.options.referee.is_idle();
        refuse_if(
            !has_reader && points.iter().any(|point| !point.param.is_empty()),
            "--param is for a protocol of your own; `paper` and `robust` take none",
        )?;
        let uses_it = |point| self.protocol(point).is_ok_and(|protocol| protocol.id().is_program());
        refuse_if(
            self.program.is_some() && !points.iter().any(uses_it),
            "--protocol names another protocol than --protocol-command; leave it out, or compare \
             them in a sweep with --protocol paper,program",
        )
    }

    pub(crate) fn medium(&self, point: &PointOptions) -> Result<Medium, Failure> {
        let has_listener_errors =
            [point.miss, point.false_beep].iter().any(|rate| rate.is_some_and(|rate| rate > 0.0));
        let names_listener_errors = point.miss.is_some() || point.false_beep.is_some();
        let needs_samples = point.snr.is_some() || self.options.noise.is_some();
        if self.base.bench.simulation.is_none() {
            refuse_if(
                has_listener_errors || needs_samples,
                "--miss, --false-beep and --snr are for simulated radios, and this bench has real ones",
            )?;
            return Ok(Medium::Radios);
        }
        let has_level = point.level().is_some();
        let draws_graphs = self.options.topology.as_ref().is_some_and(TypedTopology::is_drawn);
        let suits_rounds = (names_listener_errors || draws_graphs) && !needs_samples && !has_level;
        let usual = if suits_rounds { Channel::Rounds } else { Channel::Iq };
        match self.options.channel.unwrap_or(usual) {
            Channel::Rounds if has_level => Err(Failure::input(
                "--backoff and --target-p weaken a tone, and --channel rounds has none; use \
                 --channel iq, or set the misses with --miss",
            )),
            Channel::Iq if has_level && has_listener_errors => Err(Failure::input(
                "--miss and --false-beep need --channel rounds, which has no tone for --backoff or \
                 --target-p to weaken; give one or the other",
            )),
            Channel::Iq => refuse_if(
                has_listener_errors,
                "--miss and --false-beep need --channel rounds; on iq, lower --snr instead",
            )
            .map(|()| Medium::Iq),
            Channel::Rounds => refuse_if(needs_samples, "--snr and --noise need --channel iq")
                .map(|()| Medium::Rounds),
        }
    }

    fn values(&self, point: &PointOptions) -> Result<Vec<u64>, Failure> {
        let from_bench = &self.base.experiment.values;
        let given = if self.options.values.is_empty() { from_bench } else { &self.options.values };
        // Where nothing else counts the nodes, a list of links does.
        let listed = self.options.topology.as_ref().and_then(TypedTopology::nodes);
        let has_no_count = !self.has_bench && self.options.values.len() <= 1;
        let nodes = point.nodes.or(listed.filter(|_| has_no_count)).unwrap_or(given.len());
        if self.has_bench && nodes != from_bench.len() {
            return Err(Failure::input(format!(
                "the options ask for {nodes} nodes, but the bench has {}",
                from_bench.len()
            )));
        }
        let sized = |&value: &u64| point.value_bits.map_or(value, |bits| u64::MAX >> (64 - bits));
        Ok(given.iter().map(sized).cycle().take(nodes).collect())
    }

    pub(crate) fn job(&self, point: &PointOptions) -> Result<Job, Failure> {
        let options = &self.options;
        let medium = self.medium(point)?;
        let BenchFile { mut bench, mut experiment } = self.base.clone();
        experiment.values = self.values(point)?;
        if !self.has_bench {
            let radios = &self.base.bench.stations[0].radios;
            bench.stations = Bench::loopback(experiment.values.len()).stations;
            for station in &mut bench.stations {
                station.radios.clone_from(radios);
            }
        }
        if let Some(simulation) = &mut bench.simulation {
            simulation.snr_db = point.snr.or(simulation.snr_db);
        }
        experiment.wake = point.wake.clone().unwrap_or(experiment.wake);
        experiment.network =
            Network { burst: point.burst.filter(|&rounds| rounds > 1.0), ..Network::default() };
        experiment.network.assumed.hops = options.hops.unwrap_or(1);
        experiment.hops = options.hops;
        experiment.protocol = self.protocol(point)?;
        if let Some(topology) = &options.topology {
            topology.lay_out(&mut experiment, &mut bench, medium)?;
        }
        experiment.params = Arc::new(params::by_name(&point.param)?);
        experiment.referee = options.referee.clone();
        experiment.goal = self.goal(&experiment);
        experiment.epsilon = point.epsilon.unwrap_or(experiment.epsilon);
        experiment.p = options.p.or(experiment.p);

        let channel = &mut experiment.channel;
        channel.miss = point.miss.unwrap_or(0.0);
        channel.false_beep = point.false_beep.unwrap_or(0.0);
        let has_demo_fault = self.is_demo
            && self.resembles_demo(point)
            && point.fault.is_none()
            && !self.has_own_protocol(std::slice::from_ref(point));
        let usual_fault = match options.fault_rounds {
            Some(_) => 0.0,
            None if has_demo_fault => DEMO_FAULT,
            None => channel.faults.probability,
        };
        channel.faults.probability = point.fault.unwrap_or(usual_fault);
        channel.faults.rounds = options.fault_rounds.clone().unwrap_or_default();
        let mut extensions = self.extensions.clone();
        extensions.radios.hosts = options.ssh.access();
        extensions.radios.hosts.may_transmit = options.transmit;
        extensions.radios.hosts.start_timeout = options.start_timeout;
        extensions.radios.hosts.protocol_command = options.protocol_command.clone();
        Ok(Job {
            bench,
            experiment,
            medium,
            level: point.level(),
            has_demo_fault,
            extensions,
            settle: options.settle,
        })
    }

    /// The exact failure probability of a point, or of its worst schedule, with the job that it is for.
    pub(crate) fn exact(
        &self,
        point: &PointOptions,
        seeks_worst_case: bool,
    ) -> Result<(Job, WorstCase), Failure> {
        self.check_program_is_used(std::slice::from_ref(point))?;
        let mut job = Job { medium: Medium::Rounds, ..self.job(point)? };
        if seeks_worst_case {
            job.experiment.wake = WakePattern::One;
        }
        let channel = &job.experiment.channel;
        let has_samples =
            point.snr.is_some() || self.options.noise.is_some() || job.level.is_some();
        let has_other_errors =
            channel.miss > 0.0 || channel.false_beep > 0.0 || !channel.faults.rounds.is_empty();
        refuse_if(
            has_samples
                || has_other_errors
                || job.experiment.wake == WakePattern::Random
                || self.options.max_rounds.or(self.options.stop_after).is_some()
                || job.experiment.graph_source.is_some()
                || !job.experiment.network.is_plain(),
            "exact covers only the paper's fault, given by --fault, and a fixed schedule; for --miss, --false-beep, \
             --snr, --noise, --backoff, --target-p, --fault-rounds, --max-rounds, --stop-after, --topology, --hops, --burst or random wake-ups use `beeplab sweep`",
        )?;
        refuse_if(
            job.experiment.goal.has_own_judge,
            "exact knows only the built-in tasks; with a judge of your own, use a sweep",
        )?;
        let sized = job.sized_on_paper()?;
        let scenario = job.experiment.scenario(0);
        let question = Question {
            task: job.experiment.goal.task,
            values: &scenario.values,
            wake: (!seeks_worst_case).then_some(&scenario.wake),
            fault: channel.faults.probability,
        };
        let answer = sized.protocol.exact(&question).map_err(Failure::input)?;
        Ok((job, answer))
    }
}

impl Job {
    /// The same, on the graph that this seed draws if each trial has its own.
    pub(crate) fn for_trial(mut self, seed: u64) -> Result<Self, ProtocolError> {
        if self.experiment.graph_source.is_some() {
            self.experiment.draw_graph(seed)?;
            fit_to_graph(&mut self.bench, &self.experiment.network, self.medium);
        }
        Ok(self)
    }

    /// The protocol, sized for the rates given. This refuses, before any radio is opened, what no
    /// calibration could make runnable.
    pub(crate) fn sized_on_paper(&self) -> Result<SizedExperiment, Failure> {
        Ok(size_experiment(&self.experiment, None)?)
    }

    /// Only a built-in protocol's consensus, on a calibrated channel, has a verdict to settle.
    fn can_settle(&self) -> bool {
        self.medium != Medium::Rounds
            && self.experiment.is_predictable()
            && self.experiment.check().is_ok()
    }

    /// How to calibrate. Simulated radios settle unasked, unless the test beeps are given.
    pub(crate) fn calibration_options(&self, test_beeps: Option<u64>) -> CalibrationOptions {
        let mut options = CalibrationOptions::for_both_protocols(&self.experiment);
        options.test_beeps = test_beeps;
        let settles_unasked = self.medium == Medium::Iq && test_beeps.is_none();
        if self.can_settle() && (self.settle.is_some() || settles_unasked) {
            options.settling =
                Some(Settling { experiment: self.experiment.clone(), time: self.settle });
        }
        options
    }

    /// The paper's protocol cannot go round a missing link. An outside one is told the hops.
    pub(crate) fn needs_every_link(&self) -> bool {
        self.experiment.protocol_id().built_in_kind() == Some(ProtocolKind::Paper)
    }

    /// All that must hold before a run's radios are opened.
    pub(crate) fn check_for_run(&self, transmit: bool, needs_samples: bool) -> Result<(), Failure> {
        self.check_consent(transmit)?;
        self.sized_on_paper()?;
        refuse_if(
            self.medium == Medium::Rounds && needs_samples,
            "--channel rounds has no samples, so it takes neither --record-iq nor --calibration",
        )
    }

    /// Tells of a fault that no option named, and warns of settings that the channel has no use for.
    pub(crate) fn remark_on_settings(&self) {
        if self.has_demo_fault {
            note(format!(
                "this is the demo: it silences some rounds on purpose, as --fault {DEMO_FAULT} does"
            ));
        }
        warn_of_idle_bursts(&self.experiment);
        if self.settle.is_some() && !self.can_settle() {
            warn(
                "--settle does nothing here: only consensus by a built-in protocol, on a channel that is calibrated, has a verdict on ε to settle",
            );
        }
        let Some(simulation) = &self.bench.simulation else { return };
        let shapes_the_air =
            simulation.snr_db.is_some() || !simulation.links.is_empty() || simulation.fades();
        if self.medium == Medium::Rounds && shapes_the_air {
            warn(
                "the round-level channel ignores the bench's snr, and its links' losses and fading",
            );
        }
    }

    /// A bench whose radios are all on other machines needs no support for them here.
    pub(crate) fn check_radio_support(&self) -> Result<(), Failure> {
        if self.bench.stations.iter().any(|station| station.host.is_none()) {
            self.extensions.check_radio_support()?;
        }
        Ok(())
    }

    /// Refuses real radios in a build without them, or without the user's consent.
    pub(crate) fn check_consent(&self, transmit: bool) -> Result<(), Failure> {
        if self.medium != Medium::Radios {
            return Ok(());
        }
        self.check_radio_support()?;
        let frequency = format_hz(self.bench.frequency_hz());
        let reason = format!(
            "this bench has real radios, which would transmit at {frequency}. Check the attenuators and that you may \
             use this frequency, then add --transmit"
        );
        refuse_if(!transmit, &reason)
    }
}
