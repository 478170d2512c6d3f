//! Setting gains, and trusting only what they read back as.

mod plan;

pub(super) use plan::Range;

use super::driver::{failed, is_tx, to_hundredths};
use crate::boundary::RadioError;
use crate::profile::Profile;
use crate::settings::Gain;
use plan::{Element, Plan, Scale};
use soapysdr::{Device, Direction};
use std::collections::BTreeMap;

/// Half of the finest step that any radio has, with room for a getter that gives whole decibels.
const EQUAL_DB: f64 = 0.26;
/// A gain that is off by no more than this was rounded by its driver.
const ROUNDING_DB: f64 = 1.0;

fn to_range(range: soapysdr::Range) -> Range {
    Range { least_db: to_hundredths(range.minimum), most_db: to_hundredths(range.maximum) }
}

fn set_element(
    device: &Device,
    direction: Direction,
    name: &str,
    gain_db: f64,
) -> Result<(), RadioError> {
    device.set_gain_element(direction, 0, name, gain_db).map_err(failed("set the gain"))
}

/// The least comes from each element's range: 0 dB is full power on some radios.
pub(super) fn set_least_tx_gain(device: &Device) -> Result<(), RadioError> {
    let read = failed("read the gain's range");
    for name in device.list_gains(Direction::Tx, 0).map_err(&read)? {
        let range = device.gain_element_range(Direction::Tx, 0, name.as_str()).map_err(&read)?;
        // A driver that gives no range answers "0 to 0", which may be more than the gain is.
        let would_rise = range.minimum >= range.maximum
            && device
                .gain_element(Direction::Tx, 0, name.as_str())
                .is_ok_and(|found_db| found_db < range.minimum);
        if !would_rise {
            set_element(device, Direction::Tx, &name, range.minimum)?;
        }
    }
    Ok(())
}

fn read_scale(
    device: &Device,
    profile: &'static Profile,
    direction: Direction,
) -> Result<Scale, RadioError> {
    let read = failed("read the gain");
    let mut elements = Vec::new();
    for name in device.list_gains(direction, 0).map_err(&read)? {
        let range = to_range(device.gain_element_range(direction, 0, &*name).map_err(&read)?);
        let mut usual_db = range.least_db;
        if !is_tx(direction) && Some(name.as_str()) != profile.amplifier {
            // The HackRF's driver reports its receive defaults without sending them to the radio.
            let found_db = device.gain_element(direction, 0, &*name).map_err(&read)?;
            usual_db = found_db.max(range.least_db).min(range.most_db);
        }
        elements.push(Element { name, range, usual_db });
    }
    let overall = to_range(device.gain_range(direction, 0).map_err(&read)?);
    Ok(Scale { direction, profile, elements, overall })
}

/// One direction's gain as the radio has it.
pub(super) struct Readback {
    pub(super) elements_db: BTreeMap<String, f64>,
    /// On the scale of a bare gain.
    pub(super) overall_db: f64,
    pub(super) difference: Option<String>,
}

/// One direction's gain as the bench wants it.
pub(super) struct GainControl {
    scale: Scale,
    plan: Plan,
    is_bare: bool,
}

impl GainControl {
    /// Checks the bench's gain against the radio's ranges, which depend on its tuning.
    pub(super) fn new(
        device: &Device,
        profile: &'static Profile,
        direction: Direction,
        asked: Option<&Gain>,
    ) -> Result<Self, RadioError> {
        let scale = read_scale(device, profile, direction)?;
        let plan = scale.plan(asked)?;
        Ok(Self { scale, plan, is_bare: !matches!(asked, Some(Gain::Elements(_))) })
    }

    pub(super) fn lower_by(&mut self, cut_db: f64) {
        self.plan.gain = self.scale.lowered(&self.plan.gain, cut_db);
    }

    pub(super) fn bare_range(&self) -> Range {
        self.scale.bare_range()
    }

    /// The least gain, as a bench file should write it.
    pub(super) fn least(&self) -> Gain {
        match self.scale.lone_element() {
            Some((element, _)) if self.scale.profile.amplifier.is_some() => {
                Gain::Elements([(element.name.clone(), element.range.least_db)].into())
            }
            _ => Gain::Overall(self.bare_range().least_db),
        }
    }

    /// Sets one element, or with `None` the overall gain, and returns what that reads back as.
    fn set(&self, device: &Device, element: Option<&str>, gain_db: f64) -> Result<f64, RadioError> {
        let direction = self.scale.direction;
        let Some(name) = element else {
            device.set_gain(direction, 0, gain_db).map_err(failed("set the gain"))?;
            return device.gain(direction, 0).map_err(failed("read the gain"));
        };
        set_element(device, direction, name, gain_db)?;
        device.gain_element(direction, 0, name).map_err(failed("read the gain"))
    }

    /// The bench's key for an element, and what the bench's scale adds to the element's.
    fn key_and_offset_db(&self, element: Option<&str>) -> (String, f64) {
        match (element, self.scale.lone_element()) {
            (Some(name), Some((lone, offset_db))) if self.is_bare && lone.name == name => {
                (self.scale.key(), offset_db)
            }
            (Some(name), _) => (format!("{}.{name}", self.scale.key()), 0.0),
            (None, _) => (self.scale.key(), 0.0),
        }
    }

    /// Says what was asked and what was found, on the scale that the bench uses.
    fn describe(&self, element: Option<&str>, wanted_db: f64, found_db: f64) -> String {
        let (key, offset_db) = self.key_and_offset_db(element);
        let wanted_db = to_hundredths(wanted_db + offset_db);
        let found_db = to_hundredths(found_db + offset_db);
        format!("{key} was set to {wanted_db} dB but reads back as {found_db} dB")
    }

    /// Sets a gain and compares. Returns what it reads back as, and any difference in words.
    fn set_and_compare(
        &self,
        device: &Device,
        element: Option<&str>,
        range: Range,
        wanted_db: f64,
    ) -> Result<(f64, Option<String>), RadioError> {
        let mut found_db = self.set(device, element, wanted_db)?;
        if is_tx(self.scale.direction) {
            let was_rounded_up = (EQUAL_DB..=ROUNDING_DB).contains(&(found_db - wanted_db));
            let has_step_below = range.contains(wanted_db - ROUNDING_DB);
            if was_rounded_up && has_step_below {
                found_db = self.set(device, element, wanted_db - ROUNDING_DB)?;
            }
            // The bottom of a driver's range is only nominal.
            let allowed_db = if has_step_below { EQUAL_DB } else { ROUNDING_DB };
            if found_db.is_nan() || found_db > wanted_db + allowed_db {
                return Err(RadioError::Fault(format!(
                    "{}, which is louder, so it is not allowed to beep",
                    self.describe(element, wanted_db, found_db)
                )));
            }
        }
        let is_equal = (found_db - wanted_db).abs() <= EQUAL_DB;
        Ok((found_db, (!is_equal).then(|| self.describe(element, wanted_db, found_db))))
    }

    /// Sets the gain and reads it back. A transmitter that is louder than was asked is an error.
    pub(super) fn apply(&self, device: &Device) -> Result<Readback, RadioError> {
        let mut differences = self.plan.adjustments.clone();
        let gains_db = match &self.plan.gain {
            Gain::Elements(gains_db) => gains_db,
            &Gain::Overall(gain_db) => {
                let (_, difference) =
                    self.set_and_compare(device, None, self.scale.overall, gain_db)?;
                differences.extend(difference);
                return Ok(Readback { difference: joined(differences), ..self.read(device)? });
            }
        };
        let mut elements_db = BTreeMap::new();
        for Element { name, range, .. } in &self.scale.elements {
            let (found_db, difference) =
                self.set_and_compare(device, Some(name), *range, gains_db[name])?;
            elements_db.insert(name.clone(), found_db);
            differences.extend(difference);
        }
        let overall_db = self.overall_db(device, &elements_db)?;
        Ok(Readback { elements_db, overall_db, difference: joined(differences) })
    }

    /// Reads a transmit gain that has been set to its least. If that is above the bench's, the
    /// driver does not obey, and starting its stream would radiate too much.
    pub(super) fn read_at_rest(&self, device: &Device) -> Result<Readback, RadioError> {
        let readback = self.read(device)?;
        let mut comparisons = Vec::new();
        match &self.plan.gain {
            Gain::Overall(wanted_db) => comparisons.push((None, *wanted_db, readback.overall_db)),
            Gain::Elements(wanted_db) => {
                for (name, &found_db) in &readback.elements_db {
                    comparisons.push((Some(name.as_str()), wanted_db[name], found_db));
                }
            }
        }
        for (element, wanted_db, found_db) in comparisons {
            if found_db.is_nan() || found_db > wanted_db + ROUNDING_DB {
                let (key, offset_db) = self.key_and_offset_db(element);
                return Err(RadioError::Fault(format!(
                    "{key} is {} dB, but even at its least it reads back as {} dB, which is \
                     louder, so it is not allowed to beep",
                    to_hundredths(wanted_db + offset_db),
                    to_hundredths(found_db + offset_db)
                )));
            }
        }
        Ok(Readback { difference: joined(self.plan.adjustments.clone()), ..readback })
    }

    /// The gain as it stands, compared with nothing.
    fn read(&self, device: &Device) -> Result<Readback, RadioError> {
        let mut elements_db = BTreeMap::new();
        for Element { name, .. } in &self.scale.elements {
            let found_db = device.gain_element(self.scale.direction, 0, name.as_str());
            elements_db.insert(name.clone(), found_db.map_err(failed("read the gain"))?);
        }
        let overall_db = self.overall_db(device, &elements_db)?;
        Ok(Readback { elements_db, overall_db, difference: None })
    }

    /// A muted bladeRF answers for its overall gain from a cache, so an element is trusted first.
    fn overall_db(
        &self,
        device: &Device,
        elements_db: &BTreeMap<String, f64>,
    ) -> Result<f64, RadioError> {
        match self.scale.lone_element() {
            Some((element, offset_db)) => Ok(elements_db[&element.name] + offset_db),
            None => device.gain(self.scale.direction, 0).map_err(failed("read the gain")),
        }
    }

    /// The HackRF has one amplifier switch for both directions, and its driver ignores it unless
    /// that direction is streaming. So it goes off before a stream stops.
    pub(super) fn switch_amplifier_off(&self, device: &Device) -> Result<(), RadioError> {
        let Some(name) = self.scale.profile.amplifier else { return Ok(()) };
        let Gain::Elements(gains_db) = &self.plan.gain else { return Ok(()) };
        if gains_db.get(name).is_some_and(|&gain_db| gain_db > 0.0) {
            set_element(device, self.scale.direction, name, 0.0)?;
        }
        Ok(())
    }
}

fn joined(differences: Vec<String>) -> Option<String> {
    (!differences.is_empty()).then(|| differences.join("; "))
}
