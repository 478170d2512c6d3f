//! Opening a radio to learn what a new bench file should say of it.

use super::driver::failed;
use super::gain::GainControl;
use super::selection::{Selected, select};
use super::silence::has_transmitter;
use super::tuning::{fitting_hz, listed_rates, set_frequency, set_rate};
use crate::abilities::Abilities;
use crate::advice::Failure;
use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::bounds::bound_abilities;
use crate::identity::serial_in;
use crate::profile::Profile;
use crate::settings::{Gain, RadioSettings};
use soapysdr::{Device, Direction};

/// The kind's usual rate if the radio takes it, or else the nearest that its driver lists.
fn working_rate_hz(device: &Device, profile: &Profile) -> Result<f64, RadioError> {
    let usual_hz = profile.usual_rate_hz;
    let listed_hz = fitting_hz(usual_hz, &listed_rates(device)).unwrap_or(usual_hz);
    // An unknown driver may only echo a rate that it does not have, so its list comes first.
    let candidates_hz =
        if profile.is_generic() { [listed_hz, usual_hz] } else { [usual_hz, listed_hz] };
    if set_rate(device, profile, &[Direction::Rx], candidates_hz[0]).is_ok() {
        return Ok(candidates_hz[0]);
    }
    set_rate(device, profile, &[Direction::Rx], candidates_hz[1])?;
    Ok(candidates_hz[1])
}

fn usual_rx_gain(device: &Device, profile: &Profile) -> Result<Option<Gain>, RadioError> {
    let suggested = profile.usual_rx_gain();
    let Gain::Overall(suggested_db) = suggested else { return Ok(Some(suggested)) };
    let range = device.gain_range(Direction::Rx, 0).map_err(failed("read the gain"))?;
    if profile.gains_are_reductions || range.minimum >= range.maximum {
        return Ok(None);
    }
    let fits = (range.minimum..=range.maximum).contains(&suggested_db);
    let gain_db = if fits { suggested_db } else { range.minimum.midpoint(range.maximum).floor() };
    Ok(Some(Gain::Overall(gain_db)))
}

/// Fails, with the reason, for a radio that does not open or does not reach `frequency_hz`.
pub(crate) fn examine(device: &DeviceArgs, frequency_hz: f64) -> Result<Abilities, Failure> {
    let settings = RadioSettings { device: device.clone(), frequency_hz, ..Default::default() };
    let Selected { device, profile, details, .. } = select(&settings, &[])?;
    let rate_hz = working_rate_hz(&device, profile)?;
    set_frequency(&device, profile, Direction::Rx, &settings)?;
    let mut least_tx_gain = None;
    let mut full_duplex = false;
    if profile.transmits && has_transmitter(&device)? {
        least_tx_gain = Some(GainControl::new(&device, profile, Direction::Tx, None)?.least());
        full_duplex =
            device.full_duplex(Direction::Rx, 0).map_err(failed("read from the radio"))?;
    }
    let mut abilities = Abilities {
        serial: serial_in(&details).map(str::to_owned),
        least_tx_gain,
        rx_gain: usual_rx_gain(&device, profile)?,
        rate_hz,
        full_duplex,
    };
    bound_abilities(&mut abilities).map_err(RadioError::Fault)?;
    Ok(abilities)
}
