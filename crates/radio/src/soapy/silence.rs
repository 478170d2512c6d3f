//! Making a transmitter quiet, whatever state it was found in.

use super::driver::failed;
use super::gain::set_least_tx_gain;
use crate::boundary::RadioError;
use crate::profile::{Leakage, Profile};
use num_complex::Complex32;
use soapysdr::{Device, Direction, TxStream};

pub(super) fn has_transmitter(device: &Device) -> Result<bool, RadioError> {
    Ok(device.num_channels(Direction::Tx).map_err(failed("count the channels"))? > 0)
}

pub(super) fn tx_stream(device: &Device) -> Result<TxStream<Complex32>, RadioError> {
    device.tx_stream(&[0]).map_err(failed("turn the transmitter off"))
}

/// The overall gain is what a muted bladeRF restores when its stream is set up. Its driver rounds
/// to whole decibels, and refuses one below its range.
fn lower_gain(device: &Device) -> Result<(), RadioError> {
    let range = device.gain_range(Direction::Tx, 0).map_err(failed("read the gain's range"))?;
    let target_db = range.minimum.ceil();
    let has_range = range.minimum < range.maximum;
    // A reading below the range is no reading, but the answer of a driver without a getter.
    let would_rise = device.gain(Direction::Tx, 0).is_ok_and(|found_db| {
        found_db < target_db && (found_db >= range.minimum.floor() || !has_range)
    });
    if !would_rise {
        device.set_gain(Direction::Tx, 0, target_db).map_err(failed("set the gain"))?;
    }
    set_least_tx_gain(device)
}

/// The first thing that is done to any radio, a monitor too.
pub(super) fn silence(device: &Device, profile: &Profile) -> Result<(), RadioError> {
    if !has_transmitter(device)? {
        return Ok(());
    }
    let lowered = lower_gain(device);
    if profile.leakage == Leakage::FromPowerOn {
        drop(tx_stream(device)?);
    }
    lowered
}
