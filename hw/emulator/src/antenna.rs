//! One radio's port on the air: what it sends, and all that it would receive.

use crate::burst_log::BurstLog;
use crate::faults::{FaultFile, Faults};
use crate::resampling::{REACH, resample};
use crate::roster::{Kind, Member, Quirk, Roster};
use crate::transmissions::{Burst, Transmissions, Tuning};
use crate::{lock, now_s, sleep_until};
use beeplab_air::{Converter, WhiteNoise, add_shifted, add_tone, amplitude};
use num_complex::{Complex32, Complex64};
use std::io::{self, Write};
use std::{f64::consts::TAU, fs::File, sync::Mutex};

/// With usual gains and no loss, a beep of amplitude 0.7 is as strong as the noise.
const NOISE_DBFS: f64 = -33.0;
const PATH_DB: f64 = NOISE_DBFS + 3.1;
const LEAKAGE_DBC: f64 = -50.0;
/// A full-duplex radio hears itself this much louder than its neighbours.
const ECHO_DB: f64 = 10.0;

/// One direction's settings, as the driver was asked for them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chain {
    pub(crate) frequency_hz: f64,
    pub(crate) rate_hz: f64,
    /// Relative to the usual gain for this kind of radio.
    pub(crate) gain_db: f64,
}

pub(crate) struct Antenna {
    pub(crate) member: Member,
    own: Transmissions,
    /// Each radio that can be heard, with the path's factor.
    heard: Vec<(Transmissions, f64)>,
    log: File,
    bursts: Mutex<BurstLog>,
    faults: Mutex<FaultFile>,
    noise: Mutex<WhiteNoise>,
    scratch: Mutex<Scratch>,
}

/// Memory for resampling a burst, kept between blocks.
#[derive(Default)]
struct Scratch {
    sent: Vec<Complex32>,
    resampled: Vec<Complex32>,
}

fn can_hear(listener: &Member, sender: &Member) -> bool {
    if listener.has(Quirk::Uncabled) || sender.has(Quirk::Uncabled) {
        return false;
    }
    let is_half_duplex_echo = sender == listener && sender.kind == Kind::Hackrf;
    sender.kind != Kind::Dongle && !is_half_duplex_echo && !listener.is_out_of_range_of(sender)
}

/// An air whose folder fails cannot go on, and C callers have no way to hear of it.
pub(crate) fn report(result: io::Result<()>) {
    if let Err(error) = result {
        eprintln!("beepsim: the air's folder failed: {error}");
    }
}

impl Antenna {
    pub(crate) fn connect(roster: &Roster, member: &Member) -> io::Result<Self> {
        let antenna = Self::attach(roster, member)?;
        if antenna.faults(|faults| faults.unplugged) {
            Err(io::Error::other("no such device"))
        } else {
            Ok(antenna)
        }
    }

    /// Connects even to an unplugged radio, and leaves its faults to whoever is using it.
    pub(crate) fn attach(roster: &Roster, member: &Member) -> io::Result<Self> {
        let mut heard = Vec::new();
        for other in roster.members.iter().filter(|other| can_hear(member, other)) {
            let loss_db = if other == member { -ECHO_DB } else { member.loss_db + other.loss_db };
            let transmissions = Transmissions::open(&roster.file(other, "air"))?;
            heard.push((transmissions, amplitude(PATH_DB - loss_db)));
        }
        let seed = member
            .name
            .bytes()
            .fold(1, |seed: u64, byte| seed.wrapping_mul(257).wrapping_add(byte.into()));
        Ok(Self {
            member: member.clone(),
            own: Transmissions::open(&roster.file(member, "air"))?,
            heard,
            log: File::options().append(true).create(true).open(roster.file(member, "log"))?,
            bursts: Mutex::default(),
            faults: Mutex::new(FaultFile::new(roster.file(member, "fault"))),
            noise: Mutex::new(WhiteNoise::new(seed)),
            scratch: Mutex::default(),
        })
    }

    /// Acts out an open that is meant to use the radio, as discovery's is not.
    pub(crate) fn act_out_opening(&self) {
        self.log("opened");
        sleep_until(now_s() + self.member.open_s);
        if self.member.has(Quirk::AbortsOnOpen) {
            crate::faults::abort();
        }
    }

    /// Acts out the fault `late`.
    pub(crate) fn act_out_delay(&self) {
        let delay_s = self.faults(|faults| std::mem::take(&mut faults.delay_s));
        sleep_until(now_s() + delay_s);
    }

    /// Acts out the fault `stall` as a call that never returns.
    pub(crate) fn act_out_hang(&self) {
        while self.faults(|faults| faults.stalled) {
            std::thread::park();
        }
    }

    pub(crate) fn claim(&self) -> bool {
        self.own.claim()
    }

    pub(crate) fn faults<T>(&self, look: impl FnOnce(&mut Faults) -> T) -> T {
        look(lock(&self.faults).poll())
    }

    /// Notes something that a test or a user may want to check, such as `tx on`.
    pub(crate) fn log(&self, line: &str) {
        report((&self.log).write_all(format!("{line}\n").as_bytes()));
    }

    /// What the crystal makes of a nominal frequency.
    pub(crate) fn true_hz(&self, nominal_hz: f64) -> f64 {
        nominal_hz * (1.0 + self.member.ppm * 1e-6)
    }

    fn tuning(&self, chain: Chain) -> Tuning {
        Tuning {
            carrier_hz: self.true_hz(chain.frequency_hz),
            rate_hz: self.true_hz(chain.rate_hz),
            amplitude: amplitude(chain.gain_db),
        }
    }

    pub(crate) fn power_on(&self, chain: Chain, leaks: bool) {
        report(self.own.set_idle(if leaks { self.tuning(chain) } else { Tuning::default() }));
        self.log("tx on");
    }

    /// Whether a carrier leaks now, perhaps one that a killed process left.
    pub(crate) fn has_carrier(&self) -> bool {
        self.own.table().is_ok_and(|table| table.idle.amplitude > 0.0)
    }

    /// Moves the carrier of a transmitter that is on to new settings.
    pub(crate) fn retune_carrier(&self, chain: Chain) {
        report(self.own.set_idle(self.tuning(chain)));
    }

    /// Drops the samples that have not gone out yet. The carrier stays as it is.
    pub(crate) fn drop_queued(&self) {
        for line in lock(&self.bursts).cut(now_s()) {
            self.log(&line);
        }
        report(self.own.cut(now_s()));
    }

    pub(crate) fn power_off(&self) {
        self.drop_queued();
        report(self.own.set_idle(Tuning::default()));
        self.log("tx off");
    }

    /// Sends samples from `start_s`, and returns when they end.
    pub(crate) fn send(&self, chain: Chain, start_s: f64, samples: &[Complex32]) -> f64 {
        let tuning = self.tuning(chain);
        if samples.iter().any(|sample| *sample != Complex32::ZERO) {
            report(self.own.send(tuning, start_s, samples));
        }
        let gain_db = chain.gain_db + self.member.kind.usual_tx_gain_db();
        if let Some(line) = lock(&self.bursts).add(start_s, tuning.rate_hz, gain_db, samples) {
            self.log(&line);
        }
        start_s + samples.len() as f64 / tuning.rate_hz
    }

    /// Notes the burst under way as over, for a radio that is told so and sends no zeros.
    pub(crate) fn end_burst(&self) {
        if let Some(line) = lock(&self.bursts).end() {
            self.log(&line);
        }
    }

    /// Fills `output` with what a converter of `bits` bits took in from `start_s`.
    pub(crate) fn receive(&self, chain: Chain, bits: u32, start_s: f64, output: &mut [Complex32]) {
        let faults = self.faults(|faults| faults.clone());
        lock(&self.noise).fill(output, amplitude(NOISE_DBFS + faults.noise_db) as f32);
        let mut block = Block { tuning: self.tuning(chain), start_s, output };
        if let Some((offset_hz, power_db)) = faults.interferer {
            block.add_carrier(chain.frequency_hz + offset_hz, amplitude(NOISE_DBFS + power_db));
        }
        for (other, path) in &self.heard {
            report(block.add_radio(other, *path, &mut lock(&self.scratch)));
        }
        Converter { gain: amplitude(chain.gain_db) as f32, dc: Complex32::new(0.02, -0.015), bits }
            .convert(block.output);
    }
}

/// Samples being received.
struct Block<'a> {
    tuning: Tuning,
    start_s: f64,
    output: &'a mut [Complex32],
}

impl Block<'_> {
    /// The gain and the shift that bring a carrier to baseband from sample `at`, if it is in range.
    fn mixer(&self, carrier_hz: f64, amplitude: f64, at: usize) -> Option<(Complex64, f64)> {
        let offset_hz = carrier_hz - self.tuning.carrier_hz;
        let cycles = (offset_hz * (self.start_s + at as f64 / self.tuning.rate_hz)).fract();
        let shift = offset_hz / self.tuning.rate_hz;
        (amplitude > 1e-9 && shift.abs() < 0.5)
            .then(|| (Complex64::from_polar(amplitude, TAU * cycles), shift))
    }

    fn add_carrier(&mut self, carrier_hz: f64, amplitude: f64) {
        if let Some((gain, shift)) = self.mixer(carrier_hz, amplitude, 0) {
            add_tone(self.output, gain, shift);
        }
    }

    /// Adds another radio's carrier and bursts, through a path with this factor.
    fn add_radio(
        &mut self,
        source: &Transmissions,
        path: f64,
        scratch: &mut Scratch,
    ) -> io::Result<()> {
        let table = source.table()?;
        self.add_carrier(
            table.idle.carrier_hz,
            table.idle.amplitude * path * amplitude(LEAKAGE_DBC),
        );
        for burst in &table.bursts {
            self.add_burst(source, burst, path, scratch)?;
        }
        Ok(())
    }

    fn index_at(&self, time_s: f64) -> usize {
        (((time_s - self.start_s) * self.tuning.rate_hz).ceil() as usize).min(self.output.len())
    }

    fn add_burst(
        &mut self,
        source: &Transmissions,
        burst: &Burst,
        path: f64,
        scratch: &mut Scratch,
    ) -> io::Result<()> {
        let Scratch { sent, resampled } = scratch;
        let from = self.index_at(burst.start_s);
        let until = self.index_at(burst.end_s());
        let mixer = self.mixer(burst.tuning.carrier_hz, burst.tuning.amplitude * path, from);
        let Some((gain, shift)) = mixer.filter(|_| from < until) else { return Ok(()) };
        let step = burst.tuning.rate_hz / self.tuning.rate_hz;
        let position =
            ((self.start_s - burst.start_s) * burst.tuning.rate_hz + from as f64 * step).max(0.0);
        // Before the burst's start and after its end, there are zeros.
        let first = (position as u64).saturating_sub(REACH as u64);
        let zeros = REACH - (position as u64 - first) as usize;
        let needed = ((until - from) as f64 * step) as usize + 2 * REACH + 3;
        sent.clear();
        sent.resize(needed, Complex32::ZERO);
        let present = (needed - zeros).min(burst.samples.saturating_sub(first) as usize);
        source.read(burst, first, &mut sent[zeros..][..present])?;
        resampled.resize(until - from, Complex32::ZERO);
        resample(sent, burst.tuning.rate_hz, REACH as f64 + position.fract(), step, resampled);
        add_shifted(&mut self.output[from..until], resampled, gain, shift);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_crosses_sample_rates_on_time_and_ends_when_it_is_cut() {
        let folder = tempfile::tempdir().unwrap();
        let members = vec![Member::new("a", Kind::Generic), Member::new("b", Kind::Generic)];
        let roster = Roster { folder: folder.path().into(), members };
        let [a, b] = [0, 1].map(|index| Antenna::connect(&roster, &roster.members[index]).unwrap());
        let sending = Chain { frequency_hz: 915e6, rate_hz: 2e6, gain_db: 20.0 };
        let tone = vec![Complex32::new(0.7, 0.0); 2000];
        let end_s = a.send(sending, 10.001, &tone);
        a.send(sending, end_s, &tone);
        a.own.cut(10.0025).unwrap();

        let mut heard = vec![Complex32::ZERO; 32_000];
        b.receive(Chain { rate_hz: 8e6, gain_db: 0.0, ..sending }, 12, 10.0, &mut heard);
        let mut loud = Vec::new();
        for block in heard.chunks(4000) {
            loud.push((block.iter().sum::<Complex32>() / 4000.0).norm() > 0.15);
        }
        assert_eq!(loud, [false, false, true, true, true, false, false, false]);
    }
}
