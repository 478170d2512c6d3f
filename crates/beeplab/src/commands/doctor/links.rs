//! What a calibration says of the links, and which gain to try next.

use super::{Checkup, Status};
use crate::failure::Failure;
use crate::job::Job;
use beeplab_bench::internal::GOOD_LEVEL_DB;
use beeplab_events::internal::Advice;
use beeplab_plan::internal::Calibration;
use beeplab_radio::internal::RadioInfo;

/// The most that a transmitter is raised between two looks at the links.
const STEP_DB: f64 = 10.0;
/// A smaller shortfall is not worth another try.
const ENOUGH_DB: f64 = 5.0;

fn span(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// How much a transmitter's weakest link lacks; infinite for a dead one. Monitors count only where
/// there is no other node, and nothing is lacking while any listener clips.
fn shortfall_db(calibration: &Calibration, senders: &[usize]) -> f64 {
    let mut shortfall_db = 0.0_f64;
    for link in calibration.links.iter().filter(|link| senders.contains(&link.from)) {
        if link.clips() {
            return 0.0;
        }
        let is_to_node = link.to < calibration.nodes();
        if (is_to_node || calibration.nodes() == 1) && link.miss.trials > 0 {
            let lacking_db =
                link.level_db.map_or(f64::INFINITY, |level_db| GOOD_LEVEL_DB - level_db);
            shortfall_db = shortfall_db.max(lacking_db);
        }
    }
    shortfall_db
}

fn gain_advice(radio: &RadioInfo, shortfall_db: f64) -> Option<String> {
    let now_db = radio.overall_tx_gain_db?;
    let most_db = radio.most_tx_gain_db?;
    if shortfall_db < ENOUGH_DB {
        return None;
    }
    let next_db = (now_db + shortfall_db.min(STEP_DB)).floor().min(most_db.floor());
    Some(if next_db > now_db {
        format!(
            "raise tx_gain from {now_db} to {next_db}, and run doctor again; its most is {most_db}"
        )
    } else {
        format!(
            "tx_gain is at its most, {most_db}, so check the cables and ports, or take out attenuation"
        )
    })
}

impl Checkup {
    pub(super) fn judge(
        &mut self,
        job: &Job,
        calibration: &Calibration,
        radios: &[RadioInfo],
    ) -> Result<(), Failure> {
        if let Some((least, most)) =
            span(calibration.links.iter().filter_map(|link| link.latency_ms))
        {
            let round_ms = calibration.timing.round_ns as f64 / 1e6;
            let message =
                format!("{least:.1} to {most:.1} ms, which a round of {round_ms:.1} ms holds");
            self.add("latency", Status::Ok, message);
        }
        if let Some((slowest, fastest)) =
            span(calibration.radios.iter().filter_map(|radio| radio.crystal_ppm))
        {
            let message = format!(
                "the crystals that were heard lie within the band, from {slowest:+.1} to {fastest:+.1} ppm"
            );
            self.add("frequency", Status::Ok, message);
        }
        if calibration.findings.is_empty() {
            self.add("links", Status::Ok, "every link clears its threshold, and none clips");
        }
        for finding in &calibration.findings {
            if calibration.is_blocker(finding, job.needs_every_link()) {
                self.fail("links", Failure::fault(&finding.message))?;
            } else {
                self.add("links", Status::Warning, &finding.message);
            }
        }
        // A search has said all that there is to say of the gains.
        if self.found_gains.is_empty() {
            for transmitter in job.bench.placement().transmitters() {
                let node = transmitter.senders[0];
                let shortfall_db = shortfall_db(calibration, &transmitter.senders);
                if let Some(advice) = gain_advice(&radios[node].transmitter(), shortfall_db) {
                    self.add("gain", Status::Warning, format!("{}: {advice}", transmitter.name));
                }
            }
        }
        if self.exit.is_none()
            && job.experiment.is_predictable()
            && job.sized_on_paper().is_ok()
            && let Some(warning) = Advice::new(&job.experiment, Some(calibration), None).warning
        {
            self.add("protocol", Status::Warning, warning);
        }
        Ok(())
    }
}
