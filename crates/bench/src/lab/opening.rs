//! Opening a bench's radios, each once.

use super::Lab;
use super::threads::NodeThreads;
use crate::node::site::OpenStep;
use crate::node::source::RadioSource;
use beeplab_plan::internal::{
    Bench, BenchError, MAX_RADIOS, PlacedRadio, Placement, STALLS_IN_A_ROUND, Station,
};
use beeplab_radio::internal::{
    OpenRadio, Profile, RadioError, RadioInfo, SimulatedAir, has_unique_identity,
};
use serde_json::Value;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

fn check_size(bench: &Bench) -> Result<(), BenchError> {
    if (1..=MAX_RADIOS).contains(&bench.stations.len()) {
        return Ok(());
    }
    Err(BenchError::Input(format!(
        "there are {} radios; the allowed range is 1 to {MAX_RADIOS}. --channel rounds takes more nodes",
        bench.stations.len()
    )))
}

/// A longer round leaves time for longer buffers, which outlast longer stalls.
fn with_buffers_for_its_round(bench: &Bench) -> Bench {
    let stall_ns = bench.conventions.round_ns.map(|round_ns| round_ns / STALLS_IN_A_ROUND);
    let mut bench = bench.clone();
    for station in &mut bench.stations {
        for radio in station.radios_mut() {
            radio.stall_ns = radio.stall_ns.or(stall_ns);
        }
    }
    bench
}

impl Lab {
    /// Opens every radio and checks every setting. Nothing beeps yet.
    ///
    /// Setting `interrupt` makes any later call return [`BenchError::Interrupted`].
    pub fn open(
        source: &RadioSource,
        bench: &Bench,
        seed: u64,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Self, BenchError> {
        let Some(simulation) = &bench.simulation else {
            return Opening::new(source, bench, interrupt)?.into_lab(seed);
        };
        check_size(bench)?;
        let (air, simulated) = SimulatedAir::with_radios(
            simulation.air(bench, seed)?,
            simulation.window_samples(bench),
        );
        // Radios are opened one at a time, in the order that the air has them.
        let simulated = Mutex::new(simulated.into_iter());
        let mut source = source.clone();
        source.opener = Some(Arc::new(move |_| {
            let next = simulated.lock().ok().and_then(|mut radios| radios.next());
            next.ok_or_else(|| RadioError::Fault("the air has no radio for it".into()))
        }));
        let opening = Opening::new(&source, bench, interrupt)?;
        opening.check_radios()?;
        Self::assembled(opening.bench, seed, opening.threads, opening.station_radios, Some(air))
    }

    /// Opens one real radio, reads its settings back, and closes it again. For a node with a
    /// `transmitter` and a `receiver`, that is the receiver.
    pub fn inspect(station: &Station, interrupt: Arc<AtomicBool>) -> Result<RadioInfo, BenchError> {
        let alone =
            Bench { stations: vec![station.clone()], simulation: None, ..Bench::loopback(0) };
        let placement = alone.placement();
        let entry = &placement.radios[placement.receiver_of[0]].as_station();
        NodeThreads::new(&RadioSource::default(), &alone, interrupt)?
            .open(entry, OpenStep::Alone { entry: entry.clone() })
    }
}

/// Radios that were all tried, whatever became of the ones before.
pub struct Opening {
    bench: Bench,
    placement: Placement,
    radios: Vec<Result<RadioInfo, BenchError>>,
    /// Each station's radio so far.
    station_radios: Vec<RadioInfo>,
    threads: NodeThreads,
}

/// Two entries of a bench, by their names, that lead to one radio.
#[allow(missing_docs, reason = "the names say it")]
pub struct Twins<'a> {
    pub earlier: &'a str,
    pub later: &'a str,
    pub identity: &'a str,
    pub remedy: &'static str,
}

/// Keeps any outcome but an interrupt.
fn unless_interrupted<T>(
    outcome: Result<T, BenchError>,
) -> Result<Result<T, BenchError>, BenchError> {
    match outcome {
        Err(BenchError::Interrupted) => Err(BenchError::Interrupted),
        other => Ok(other),
    }
}

impl Opening {
    /// Fails only for an interrupt, a host out of reach, or a bench of the wrong size.
    pub fn new(
        source: &RadioSource,
        bench: &Bench,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Self, BenchError> {
        check_size(bench)?;
        let bench = &with_buffers_for_its_round(bench);
        let mut opening = Self {
            bench: bench.clone(),
            placement: bench.placement(),
            radios: Vec::new(),
            station_radios: Vec::new(),
            threads: NodeThreads::new(source, bench, interrupt)?,
        };
        for (station, entry) in bench.stations.iter().enumerate() {
            let receiver = opening.placement.receiver_of[station];
            let transmitter = *opening.placement.transmitter_of.get(station).unwrap_or(&receiver);
            while opening.radios.len() <= transmitter.max(receiver) {
                let opened = unless_interrupted(opening.open_next_radio())?;
                opening.radios.push(opened);
            }
            if let Err(error) =
                unless_interrupted(opening.join(station, entry, [transmitter, receiver]))?
            {
                opening.radios[receiver] = Err(error);
            }
        }
        opening.retry_the_busy()?;
        Ok(opening)
    }

    /// If the radio is a station's `device`, that station starts too.
    fn open_next_radio(&mut self) -> Result<RadioInfo, BenchError> {
        let radio = self.radios.len();
        let placed = &self.placement.radios[radio];
        let PlacedRadio { address, senders, listeners, .. } = placed;
        let entry = &placed.as_station();
        // Within one process, a second handle on a radio must not get as far as retuning it.
        let mut taken = Vec::new();
        if placed.settings.isolate != Some(true) {
            taken.extend(self.open_beside(placed).map(|(_, radio)| OpenRadio::from(radio)));
        }
        if address.is_none() {
            let step = OpenStep::Own { station: listeners[0], entry: entry.clone(), taken };
            let info = self.threads.open(entry, step)?;
            self.station_radios.push(info.clone());
            return Ok(info);
        }
        let info =
            self.threads.open(entry, OpenStep::Shared { radio, entry: entry.clone(), taken })?;
        if !info.full_duplex && !senders.is_empty() && !listeners.is_empty() {
            return Err(BenchError::Input(format!(
                "{}: it {}",
                entry.name,
                Profile::CANNOT_BE_BOTH
            )));
        }
        Ok(info)
    }

    /// Starts a node that names a transmitter and a receiver, if both have opened.
    fn join(
        &mut self,
        station: usize,
        entry: &Station,
        radios: [usize; 2],
    ) -> Result<(), BenchError> {
        let is_shared = self.placement.radios[radios[1]].address.is_some();
        if !is_shared || radios.iter().any(|&radio| self.radios[radio].is_err()) {
            return Ok(());
        }
        let step = OpenStep::Join {
            station,
            entry: entry.clone(),
            radios,
            listeners: self.placement.fellow_listeners(station).len(),
            shares_transmitter: self.placement.fellow_senders(station).len() > 1,
        };
        self.station_radios.push(self.threads.open(entry, step)?);
        Ok(())
    }

    /// The radios that have opened on the machine of this one.
    fn open_beside(
        &self,
        placed: &PlacedRadio,
    ) -> impl Iterator<Item = (&PlacedRadio, &RadioInfo)> {
        let tried = self.placement.radios.iter().zip(&self.radios);
        let open = tried.filter_map(|(other, radio)| Some((other, radio.as_ref().ok()?)));
        open.filter(|(other, _)| other.host == placed.host)
    }

    fn identities_beside(&self, placed: &PlacedRadio) -> impl Iterator<Item = &str> {
        self.open_beside(placed).map(|(_, radio)| radio.identity.as_str())
    }

    /// Whether a radio that did not open may be one that another entry holds.
    fn may_be_busy(&self, index: usize) -> bool {
        let placed = &self.placement.radios[index];
        let driver = placed.settings.device.driver();
        matches!(&self.radios[index], Err(BenchError::Absent(_)))
            && self.open_beside(placed).any(|(other, _)| other.settings.device.driver() == driver)
    }

    /// Tries those again once the others are closed, which shows two entries for one radio.
    fn retry_the_busy(&mut self) -> Result<(), BenchError> {
        let busy: Vec<_> =
            (0..self.radios.len()).filter(|&index| self.may_be_busy(index)).collect();
        for index in busy {
            self.threads.close()?;
            let placed = &self.placement.radios[index];
            let entry = &placed.as_station();
            let opened = self.threads.open(entry, OpenStep::Alone { entry: entry.clone() });
            if let Ok(radio) = unless_interrupted(opened)?
                && self.identities_beside(placed).any(|identity| identity == radio.identity)
            {
                self.radios[index] = Ok(radio);
            }
        }
        Ok(())
    }

    /// Has one of the bench's hosts do some work, over the connection that serves its radios.
    pub fn query(&mut self, host: &str, query: Value) -> Result<Value, BenchError> {
        match self.threads.host(host) {
            Some(host) => host.query(query),
            None => Err(BenchError::Input(format!("{host} is no host of this bench"))),
        }
    }

    /// Each of the bench's radios with its settings as read back, or why it did not open.
    pub fn radios(&self) -> &[Result<RadioInfo, BenchError>] {
        &self.radios
    }

    /// The pairs of entries that lead to one radio.
    pub fn twins(&self) -> Vec<Twins<'_>> {
        let mut seen: Vec<(&PlacedRadio, &str)> = Vec::new();
        let mut twins = Vec::new();
        for (placed, radio) in self.placement.radios.iter().zip(&self.radios) {
            let Ok(info @ RadioInfo { kind, identity, .. }) = radio else { continue };
            // Several hosts can reach one radio over the network.
            let is_unique = has_unique_identity(info);
            let remedy = Profile::named(kind).unwrap_or(Profile::generic()).advice_on_twins;
            match seen
                .iter()
                .find(|(other, its)| its == identity && (is_unique || other.host == placed.host))
            {
                Some((earlier, _)) => twins.push(Twins {
                    earlier: &earlier.name,
                    later: &placed.name,
                    identity,
                    remedy,
                }),
                None => seen.push((placed, identity)),
            }
        }
        twins
    }

    fn check_radios(&self) -> Result<(), BenchError> {
        match self.radios.iter().find_map(|radio| radio.as_ref().err()) {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    /// The bench with its radios open, or the first thing that is wrong with it.
    pub fn into_lab(self, seed: u64) -> Result<Lab, BenchError> {
        self.check_radios()?;
        if let Some(Twins { later, identity, remedy, .. }) = self.twins().first() {
            return Err(BenchError::Input(format!(
                "{later}: two entries lead to one radio, {identity}; {remedy}"
            )));
        }
        Lab::assembled(self.bench, seed, self.threads, self.station_radios, None)
    }
}
