//! What is wrong with a measured bench, and what to change.

use super::{Calibration, Finding, FindingKind, Link, Severity};
use crate::bench::Bench;
use crate::placement::PlacedRadio;
use beeplab_dsp::NoiseProblem;
use beeplab_model::Rate;
use beeplab_radio::HostFault;
use beeplab_radio::internal::{Profile, RadioInfo};

const MAX_CLIPPED: f64 = 1e-3;
/// A link is weak within this margin of its listener's threshold.
const WEAK_MARGIN_DB: f64 = 3.0;
/// Twice what most radios' crystals are specified for, as two may err in opposite ways.
const MAX_CRYSTAL_PPM: f64 = 50.0;
const MAX_HOST_FAULTS: f64 = 0.01;
/// Beyond this share of false beeps or of spoiled rounds, the figures mean nothing.
const HOPELESS: f64 = 0.4;
const LINKS_NAMED: usize = 6;

fn finding(blocks: bool, message: String) -> Finding {
    Finding {
        severity: if blocks { Severity::Blocker } else { Severity::Warning },
        message,
        kind: FindingKind::Other,
    }
}

impl Finding {
    /// It is about links that nodes must go round, and not only about those to monitors.
    pub fn is_dead_link_between_nodes(&self) -> bool {
        self.kind == FindingKind::DeadLink && self.severity == Severity::Blocker
    }
}

impl Link {
    /// Too many of a beep's samples are at full scale.
    pub fn clips(&self) -> bool {
        Self::is_clipping(self.clipped_fraction)
    }

    /// Whether this share of samples at full scale is too many.
    pub fn is_clipping(clipped_fraction: f64) -> bool {
        clipped_fraction > MAX_CLIPPED
    }
}

impl Calibration {
    /// The findings. `radios` holds each station's radio, and `troubled` its share of rounds with a
    /// host fault.
    pub fn diagnose(&self, bench: &Bench, radios: &[RadioInfo], troubled: &[Rate]) -> Vec<Finding> {
        let mut findings = self.diagnose_links(bench, radios);
        let commonest =
            self.host_faults.iter().max_by_key(|counted| counted.1).map(|counted| *counted.0);
        let longer_round_ms = (self.timing.round_ns * 3 / 2) / 1_000_000 + 1;
        let by_a_longer_round =
            format!("close other programs, or set round = \"{longer_round_ms} ms\" in [radio]");
        let (trouble, remedy) = match (commonest, &bench.simulation) {
            (Some(HostFault::NoiseMoved), Some(_)) => {
                ("a risen noise floor spoiled", "give --noise-range a steady stretch")
            }
            (Some(HostFault::NoiseMoved), None) => {
                ("a risen noise floor spoiled", "find the source, or shield the bench")
            }
            (Some(HostFault::Overflow | HostFault::Underrun), _) => (
                "host faults spoiled",
                "its link or this host does not carry its `sample_rate`, so lower that, give it a USB bus of its own, or close other programs",
            ),
            _ if bench.stations.iter().any(|station| station.transmitter().lead_ns.is_some()) => {
                ("host faults spoiled", "lengthen `lead` or leave it out, or lengthen `round`")
            }
            _ => ("host faults spoiled", &*by_a_longer_round),
        };
        let placement = bench.placement();
        for (index, troubled) in troubled.iter().enumerate().take(self.radios.len()) {
            let is_node = index < self.nodes();
            let mut suspects = Vec::new();
            let receiver = &placement.radios[placement.receiver_of[index]];
            // Each radio is judged once, by its first station.
            if receiver.listeners[0] == index {
                findings.extend(self.diagnose_receiver(bench, receiver, is_node));
            }
            if is_node && placement.fellow_senders(index)[0] == index {
                suspects.push(placement.radios[placement.transmitter_of[index]].name.as_str());
            } else if receiver.listeners[0] != index {
                continue;
            }
            suspects.push(&receiver.name);
            suspects.dedup();
            if troubled.interval[0] > MAX_HOST_FAULTS {
                let name = suspects.join(" or ");
                let percent = 100.0 * troubled.estimate;
                let text = format!(
                    "{name}: {trouble} {percent:.0}% of its rounds in calibration; {remedy}"
                );
                findings.push(finding(is_node && troubled.estimate > HOPELESS, text));
            }
        }
        findings.extend(self.name_unsteady_receivers());
        if self.misses_cluster {
            let message = format!(
                "misses cluster in time: a miss follows a miss at {}, against {} overall, so neither \
                 protocol's bound holds at its usual length, and only the robust one is lengthened; \
                 look for interference, fading, a loose connector or a shared USB bus",
                self.miss_after_miss,
                Rate::brief(self.p.estimate)
            );
            findings.push(Finding { kind: FindingKind::Errors, ..finding(false, message) });
        }
        findings
    }

    /// One finding for all the receivers whose noise is unsteady, with the worst one's figure.
    fn name_unsteady_receivers(&self) -> Option<Finding> {
        let mut names = Vec::new();
        let mut worst_spread = 0.0;
        for (name, index) in self.receivers() {
            for problem in &self.radios[index].noise.problems {
                if let NoiseProblem::Unsteady { power_spread } = problem {
                    names.push(name.clone());
                    worst_spread = power_spread.max(worst_spread);
                }
            }
        }
        if names.is_empty() {
            return None;
        }
        let problem = NoiseProblem::Unsteady { power_spread: worst_spread };
        let message = format!("{}: {problem}", names.join(", "));
        Some(Finding { kind: FindingKind::Errors, ..finding(false, message) })
    }

    fn diagnose_receiver(
        &self,
        bench: &Bench,
        receiver: &PlacedRadio,
        serves_nodes: bool,
    ) -> Vec<Finding> {
        let name = &receiver.name;
        let first = receiver.listeners[0];
        let radio = &self.radios[first];
        let mut findings = Vec::new();
        for problem in &radio.noise.problems {
            if !matches!(problem, NoiseProblem::Unsteady { .. }) {
                findings.push(finding(false, format!("{name}: {problem}")));
            }
        }
        if radio.false_beep.interval[0] > self.false_beep_budget {
            let rate = radio.false_beep;
            let budget = Rate::brief(self.false_beep_budget);
            let text = format!(
                "{name}: it hears false beeps at {rate}, over the budget of {budget}; look for an interferer, or move `tone_offset` or `frequency`"
            );
            findings.push(finding(serves_nodes && rate.estimate > HOPELESS, text));
        }
        if let Some(ppm) = radio.crystal_ppm.filter(|ppm| ppm.abs() > MAX_CRYSTAL_PPM) {
            let total = ppm + receiver.settings.ppm;
            let named = bench.stations[first].named_radios();
            let has_two_radios = named.is_some_and(|[a, b]| a.address != b.address);
            let key = if has_two_radios { "rx_ppm" } else { "ppm" };
            let text = format!(
                "{name}: its crystal is {ppm:+.0} ppm from the others; set `{key} = {total:.0}` for it"
            );
            findings.push(finding(false, text));
        }
        findings
    }

    /// The end of advice on gain, for the radios on which it runs backwards.
    fn warn_of_reductions(&self, radios: &[RadioInfo]) -> String {
        let mut names = Vec::new();
        for (name, index) in self.receivers() {
            if Profile::named(&radios[index].kind)
                .is_some_and(|profile| profile.gains_are_reductions)
            {
                names.push(name);
            }
        }
        if names.is_empty() {
            return String::new();
        }
        format!(". On {}, rx_gain is a reduction, so move it the other way", names.join(", "))
    }

    fn diagnose_links(&self, bench: &Bench, radios: &[RadioInfo]) -> Vec<Finding> {
        // A link that is weak on purpose is no finding.
        let is_backed_off = self.backoff_db.is_some_and(|backoff_db| backoff_db > 0.0);
        let more_signal = match bench.simulation {
            _ if is_backed_off => "lower --backoff or --target-p",
            Some(_) => "raise --snr, or lower the link's loss",
            None => "raise the sender's tx_gain or the listener's rx_gain, or take out attenuation",
        };
        let reductions = self.warn_of_reductions(radios);
        let cables = match bench.simulation {
            Some(_) => "",
            None if is_backed_off => "",
            None => "check the cables, the antenna ports and `ppm`; then ",
        };
        let is_weak = |link: &Link| {
            link.level_db.is_some_and(|level_db| {
                !is_backed_off && level_db < self.radios[link.to].threshold_db + WEAK_MARGIN_DB
            })
        };
        let less_signal =
            "lower the sender's tx_gain or the listener's rx_gain, or add attenuation";
        let detour = match self.graph_of_several_hops().and_then(|graph| graph.hops()) {
            Some(hops) => format!(
                ". The paper's protocol needs every link; --protocol robust goes round it, in {hops} hops"
            ),
            None => String::new(),
        };
        let out_of_earshot = bench.links_out_of_earshot();
        let has_dead_link = self.links.iter().any(|link| link.dead);
        let dead = self.name_links(
            "dead link",
            |link| link.dead && !out_of_earshot.contains(&(link.from, link.to)),
            true,
            &format!("the beeps are not heard; {cables}{more_signal}{reductions}{detour}"),
        );
        let unmeasured = self.name_links(
            "unmeasured link",
            |link| link.miss.trials == 0,
            true,
            "host faults spoiled every test beep; lower `sample_rate`, or lengthen `lead` or `round`",
        );
        let weak = self.name_links(
            "weak link",
            is_weak,
            false,
            &format!("there is too little gain to clear the threshold; {more_signal}{reductions}"),
        );
        let clipping = self.name_links(
            "clipping",
            Link::clips,
            false,
            &format!("the beeps reach full scale; {less_signal}{reductions}"),
        );
        let findings = [
            dead.map(|found| Finding { kind: FindingKind::DeadLink, ..found }),
            self.describe_split().filter(|_| has_dead_link).map(|parts| finding(true, parts)),
            unmeasured,
            weak.map(|found| Finding { kind: FindingKind::Errors, ..found }),
            clipping,
        ];
        findings.into_iter().flatten().collect()
    }

    /// One finding for all the links that have a problem. A link to a monitor blocks nothing.
    fn name_links(
        &self,
        problem: &str,
        has_it: impl Fn(&Link) -> bool,
        blocks: bool,
        remedy: &str,
    ) -> Option<Finding> {
        let mut links = self.measured_links();
        links.retain(|(_, link)| has_it(link));
        let mut named: Vec<_> =
            links.iter().take(LINKS_NAMED).map(|(name, _)| name.clone()).collect();
        if links.len() > LINKS_NAMED {
            named.push(format!("and {} more", links.len() - LINKS_NAMED));
        }
        let joins_nodes = links.iter().any(|(_, link)| link.to < self.nodes());
        (!links.is_empty()).then(|| {
            finding(blocks && joins_nodes, format!("{problem} ({}): {remedy}", named.join(", ")))
        })
    }
}
