//! Finding the backoff at which the worst link misses a given share of beeps.
//!
//! Noise moves a strong beep's level far less than a weak one's. So the links are measured well
//! over the threshold, the backoff is worked out from there, and beeps at that backoff check it.

use super::link_levels::LinkLevels;
use super::stage::Stage;
use crate::lab::Lab;
use crate::node::orders::{Detail, Orders, Role, Turns};
use beeplab_dsp::{Detector, NoiseModel};
use beeplab_events::internal::{Event, Sink};
use beeplab_model::Rate;
use beeplab_plan::internal::{BenchError, Level, is_lifted};
use beeplab_plan::{Medium, RadioCalibration, Timing};
use std::collections::BTreeMap;

const PROBES: u64 = 3;
/// Each transmitter's beeps at the bench's level, which show the live links.
const FIRST_BEEPS: u64 = 12;
/// Those that measure the links.
const MEASURING_BEEPS: u64 = 144;
/// Those of the first check. Each further check has twice as many.
const CHECKING_BEEPS: u64 = 48;
const MOST_CHECKS: u32 = 4;
/// Simulated rounds are cheap, so they are shared among the transmitters in this number.
const SIMULATED_BEEPS_FACTOR: u64 = 8;
/// The links are measured so far over the level that is sought, where no receiver clips.
const MEASURING_MARGIN_DB: f64 = 15.0;
/// They are measured again if that moves the backoff by more than this.
const SETTLED_DB: f64 = 2.0;
const MOST_MEASUREMENTS: u32 = 5;
/// A check agrees within so many of its standard errors.
const AGREEING_ERRORS: f64 = 3.0;
/// A standard error of this much moves a miss rate of 0.1 by about 0.015.
const SURE_DB: f64 = 0.12;
/// A weak beep counts towards the noise of its own window, and lifts its threshold by this much.
const OWN_LIFT_DB: f64 = 0.05;
/// A link that misses this share at the bench's level is none.
const DEAD_MISS: f64 = 0.8;

/// A transmitter and a receiver, by a node of each.
type LinkEnds = (usize, usize);
type Levels = BTreeMap<LinkEnds, LinkLevels>;

/// The backoff that some beeps point to.
struct Estimate {
    backoff_db: f64,
    worst_link: LinkEnds,
    error_db: f64,
    /// Some link's level wanders, so that many beeps are needed to know its misses.
    fades: bool,
}

impl Estimate {
    fn is_sure(&self) -> bool {
        !self.fades && self.error_db <= SURE_DB
    }
}

struct Search<'a> {
    lab: &'a mut Lab,
    target_p: f64,
    radios: Vec<RadioCalibration>,
    timing: Timing,
    /// Until the first beeps have been sent, all that there may be.
    live_links: Vec<LinkEnds>,
}

/// Every pair of a transmitter and a receiver between which one node may hear another.
fn links_between_nodes(lab: &Lab) -> Vec<LinkEnds> {
    let mut links = Vec::new();
    for from in lab.placement.first_senders() {
        // The node that sends test beeps also listens to them, if it shares its transmitter.
        let hears_itself = lab.placement.fellow_senders(from).len() > 1;
        for receiver in &lab.placement.radios {
            let mut nodes = receiver.listeners.iter().filter(|&&to| to < lab.bench.nodes());
            links.extend(nodes.find(|&&to| to != from || hears_itself).map(|&to| (from, to)));
        }
    }
    links
}

impl<'a> Search<'a> {
    /// Probes the links at the bench's level, for the layout of a round.
    fn begin(
        lab: &'a mut Lab,
        target_p: f64,
        noise: &[NoiseModel],
        false_beep_budget: f64,
        sink: Sink<'_>,
    ) -> Result<Self, BenchError> {
        let live_links = links_between_nodes(lab);
        if live_links.is_empty() {
            return Err(BenchError::Input("--target-p needs a link, and so two nodes".into()));
        }
        let senders = lab.placement.first_senders();
        let probes = lab.probe(Stage::Probes, &senders, PROBES, noise, sink)?;
        let radios = lab.tune(noise.to_vec(), &probes, false_beep_budget);
        let timing = lab.timing(radios.iter().map(|radio| radio.delays))?;
        lab.backoff.search_airtime_ns = probes.airtime_ns;
        let mut search = Self { lab, target_p, radios, timing, live_links };
        search.listen_against(noise);
        Ok(search)
    }

    /// Takes the thresholds that weak beeps will have, which only the noise sets.
    fn listen_against(&mut self, noise: &[NoiseModel]) {
        for (radio, noise) in self.radios.iter_mut().zip(noise) {
            radio.noise = noise.clone();
            radio.threshold.at_least_db = None;
            radio.threshold_db = Detector::new(noise, radio.threshold).threshold_db();
        }
    }

    /// Sends test beeps at the lab's backoff. Strong ones lift the detector's own estimate of the
    /// noise, so their thresholds are not those that weak ones will meet.
    fn send(&mut self, beeps: u64, are_strong: bool, sink: Sink<'_>) -> Result<Levels, BenchError> {
        let senders = self.lab.placement.first_senders();
        let mut turns = Turns { senders: senders.len() as u64, beeps_each: beeps };
        if self.lab.medium() == Medium::Iq {
            turns.beeps_each *= (SIMULATED_BEEPS_FACTOR / turns.senders).max(1);
        }
        let mut all_orders = Vec::new();
        for (station, radio) in self.radios.iter().enumerate() {
            let turn = senders.iter().position(|&sender| sender == station);
            let orders = self.lab.orders(station, radio, &self.timing, Detail::default());
            all_orders.push(Orders { role: Role::Tester { turns, turn }, ..orders });
        }
        let airtimes_ns = &mut self.lab.backoff.search_airtime_ns;
        for (airtime_ns, each_ns) in airtimes_ns.iter_mut().zip(&self.timing.airtime_ns) {
            *airtime_ns += turns.beeps_each as i64 * each_ns;
        }
        let mut levels = Levels::new();
        for &link in &self.live_links {
            levels.insert(link, LinkLevels::default());
        }
        let schedule = self.lab.schedule(&self.timing, turns.rounds());
        self.lab.play_stage(Stage::Backoff, all_orders, schedule, sink, |tick, reports| {
            let Some(from) = turns.sender_in(tick).map(|turn| senders[turn]) else { return };
            for (&(_, to), link) in levels.range_mut((from, 0)..(from + 1, 0)) {
                let Some(reading) = reports[to].radio.reading else { continue };
                if reports[from].radio.is_spoiled() || reports[to].radio.is_spoiled() {
                    continue;
                }
                let mut threshold_db = f64::from(reading.threshold_db);
                if are_strong && !is_lifted(&self.radios[to], reading) {
                    threshold_db = self.radios[to].threshold_db + OWN_LIFT_DB;
                }
                link.add(reading.level_db.into(), threshold_db);
            }
        })?;
        if let Some((&link, _)) = levels.iter().find(|(_, link)| !link.is_measured()) {
            return Err(BenchError::Fault(format!(
                "{}: host faults spoiled the beeps that were to find the backoff; lower \
                 `sample_rate`, or lengthen `lead` or `round`",
                self.name(link)
            )));
        }
        Ok(levels)
    }

    fn name(&self, (from, to): LinkEnds) -> String {
        let placement = &self.lab.placement;
        let transmitter = &placement.radios[placement.transmitter_of[from]];
        let receiver = &placement.radios[placement.receiver_of[to]];
        format!("{} → {}", transmitter.name, receiver.name)
    }

    fn backoff_db(&self) -> f64 {
        self.lab.backoff.db.unwrap_or(0.0)
    }

    /// What beeps at the lab's backoff say. There is at least one link.
    fn estimate(&self, levels: &Levels) -> Estimate {
        let mut worst_link = self.live_links[0];
        let mut weaker_db = f64::INFINITY;
        for (&ends, link) in levels {
            if weaker_db.is_infinite() || link.miss_at(weaker_db) > self.target_p {
                weaker_db = link.weaker_db_for(self.target_p);
                worst_link = ends;
            }
        }
        Estimate {
            backoff_db: self.backoff_db() + weaker_db,
            worst_link,
            error_db: levels[&worst_link].error_db(),
            fades: levels[&worst_link].fades_at(weaker_db),
        }
    }

    /// Beeps at the bench's level, and leaves out the links that are dead there.
    fn first_estimate(&mut self, sink: Sink<'_>) -> Result<Estimate, BenchError> {
        let mut levels = self.send(FIRST_BEEPS, true, sink)?;
        levels.retain(|_, link| link.counted_miss() < DEAD_MISS);
        self.live_links = levels.keys().copied().collect();
        if self.live_links.is_empty() {
            let cause = format!(
                "the bench is already worse than --target-p {}: no link is live even without a \
                 backoff; `beeplab calibrate` says what to change",
                self.target_p
            );
            return Err(match self.lab.medium() {
                Medium::Radios => BenchError::Fault(cause),
                _ => BenchError::Input(cause),
            });
        }
        Ok(self.estimate(&levels))
    }

    /// The nearest backoff that the radios can give, in digits that can be typed.
    fn within_reach_db(&self, backoff_db: f64) -> f64 {
        // Adding zero turns -0 into 0.
        ((backoff_db * 100.0).round() / 100.0).clamp(0.0, self.lab.most_backoff_db().0) + 0.0
    }

    /// Measures the links over the level that is sought. The gains are those of that level, since
    /// samples scale more exactly than gains do.
    fn measure(&mut self, mut estimate: Estimate, sink: Sink<'_>) -> Result<Estimate, BenchError> {
        for _ in 0..MOST_MEASUREMENTS {
            let sought_db = self.within_reach_db(estimate.backoff_db);
            self.lab.cut_gains_for(sought_db)?;
            let backoff_db = (sought_db - MEASURING_MARGIN_DB).max(self.lab.deepest_gain_cut_db());
            self.lab.backoff.db = Some(backoff_db);
            let levels = self.send(MEASURING_BEEPS, true, sink)?;
            estimate = self.estimate(&levels);
            if (self.within_reach_db(estimate.backoff_db) - sought_db).abs() <= SETTLED_DB {
                break;
            }
        }
        Ok(estimate)
    }

    /// Refuses a target that beeps at one end of the backoff's range do not meet.
    fn check_reach(&self, estimate: &Estimate, levels: &Levels) -> Result<(), BenchError> {
        let beyond_db = estimate.backoff_db - self.backoff_db();
        if beyond_db.abs() <= AGREEING_ERRORS * estimate.error_db {
            return Ok(());
        }
        let target_p = self.target_p;
        if beyond_db < 0.0 && self.backoff_db() == 0.0 {
            return Err(BenchError::Input(format!(
                "the bench is already worse than --target-p {target_p}: {} misses about {} of its \
                 beeps without a backoff, and a backoff only makes them weaker; raise the target, \
                 or strengthen the link by {:.1} dB",
                self.name(estimate.worst_link),
                Rate::brief(levels[&estimate.worst_link].miss_at(0.0)),
                -beyond_db
            )));
        }
        if beyond_db > 0.0 && self.backoff_db() == self.lab.most_backoff_db().0 {
            return Err(BenchError::Input(format!(
                "--target-p {target_p} is out of reach: it takes a backoff of about {:.0} dB, and {}",
                estimate.backoff_db.ceil(),
                self.lab.describe_most_backoff()
            )));
        }
        Ok(())
    }

    /// Beeps at the estimated backoff, and goes by those beeps if they disagree with it or it is unsure.
    fn check(&mut self, mut estimate: Estimate, sink: Sink<'_>) -> Result<f64, BenchError> {
        for check in 0..MOST_CHECKS {
            self.lab.back_off(self.within_reach_db(estimate.backoff_db))?;
            let levels = self.send(CHECKING_BEEPS << check, false, sink)?;
            let link = &levels[&estimate.worst_link];
            let off_db =
                self.backoff_db() + link.weaker_db_for(self.target_p) - estimate.backoff_db;
            let agrees = off_db.abs() <= AGREEING_ERRORS * link.error_db();
            let is_last = check + 1 == MOST_CHECKS;
            if !agrees || !estimate.is_sure() {
                let fades = estimate.fades;
                estimate = self.estimate(&levels);
                estimate.fades |= fades;
            }
            self.check_reach(&estimate, &levels)?;
            if agrees && estimate.is_sure() {
                break;
            }
            if is_last && !agrees && !estimate.fades {
                let text = format!(
                    "{}: its level moved by {:.1} dB while the backoff was sought, so it may miss \
                     another share than --target-p {}; go by the misses that are counted",
                    self.name(estimate.worst_link),
                    off_db.abs(),
                    self.target_p
                );
                sink(Event::Warning { text })?;
            }
        }
        Ok(self.within_reach_db(estimate.backoff_db))
    }
}

impl Lab {
    /// The rounds that a search for the backoff takes on steady links of real radios.
    pub fn usual_search_rounds(&self) -> u64 {
        let senders = self.placement.first_senders().len() as u64;
        let beeps_each = FIRST_BEEPS + MEASURING_BEEPS + CHECKING_BEEPS;
        senders * PROBES + Turns { senders, beeps_each }.rounds()
    }

    /// Goes to the level that was asked for, and gives each station's noise there. A target is
    /// met against that very noise, since another estimate of it would move the thresholds.
    pub(super) fn learn_noise_at_level(
        &mut self,
        false_beep_budget: f64,
        sink: Sink<'_>,
    ) -> Result<Vec<NoiseModel>, BenchError> {
        let Some(Level::TargetP(target_p)) = self.backoff.level else {
            return self.learn_noise(sink);
        };
        self.back_off(0.0)?;
        let mut noise = self.learn_noise(sink)?;
        let mut search = Search::begin(self, target_p, &noise, false_beep_budget, sink)?;
        let mut estimate = search.first_estimate(sink)?;
        search.lab.back_off(search.within_reach_db(estimate.backoff_db))?;
        if search.lab.deepest_gain_cut_db() > 0.0 {
            // A lower gain leaks less.
            noise = search.lab.learn_noise(sink)?;
            search.listen_against(&noise);
        }
        estimate = search.measure(estimate, sink)?;
        let backoff_db = search.check(estimate, sink)?;
        self.back_off(backoff_db)?;
        Ok(noise)
    }
}
