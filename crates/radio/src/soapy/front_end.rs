//! The settings that a driver may lose when a stream starts: gains, bandwidth and bias tee.
//!
//! A bladeRF restores an old transmit gain, a Lime calibrates itself, and a HackRF drops its bias
//! tee. So they are applied again after every start, and what they read back as is what is recorded.

use super::driver::{failed, is_tx, refuse, to_hundredths};
use super::gain::{GainControl, Readback, set_least_tx_gain};
use super::tuning::Bandwidth;
use crate::boundary::RadioError;
use crate::info::{RadioInfo, Setting};
use crate::profile::Profile;
use crate::settings::{Gain, RadioSettings};
use soapysdr::{Device, Direction};

struct Port {
    gain: GainControl,
    bandwidth: Bandwidth,
}

pub(super) struct FrontEnd {
    device: Device,
    profile: &'static Profile,
    rx: Port,
    /// None for a monitor.
    tx: Option<Port>,
    bias_tee: bool,
    has_automatic_gain: bool,
}

fn note_gain(info: &mut RadioInfo, direction: Direction, readback: Readback) {
    if is_tx(direction) {
        info.set_difference(Setting::TxGain, readback.difference);
        info.overall_tx_gain_db = Some(to_hundredths(readback.overall_db));
        info.tx_gain_db = readback.elements_db;
    } else {
        info.set_difference(Setting::RxGain, readback.difference);
        info.overall_rx_gain_db = Some(to_hundredths(readback.overall_db));
        info.rx_gain_db = readback.elements_db;
    }
}

fn note_bandwidth(info: &mut RadioInfo, direction: Direction, bandwidth: &Bandwidth) {
    let found_hz = bandwidth.found_hz.map(to_hundredths);
    if is_tx(direction) {
        info.tx_bandwidth_hz = found_hz.or(info.tx_bandwidth_hz);
        info.set_difference(Setting::TxBandwidth, bandwidth.difference());
    } else {
        info.rx_bandwidth_hz = found_hz.or(info.rx_bandwidth_hz);
        info.set_difference(Setting::RxBandwidth, bandwidth.difference());
    }
}

impl FrontEnd {
    /// Checks and applies the settings, and leaves the transmitter at its least gain. The receive
    /// stream must be set up, since a bladeRF has no receive gain without one.
    pub(super) fn new(
        device: &Device,
        profile: &'static Profile,
        settings: &RadioSettings,
        info: &mut RadioInfo,
    ) -> Result<Self, RadioError> {
        if settings.bias_tee && profile.bias_tee_setting.is_none() {
            return refuse("beeplab knows of no bias tee on this radio".into());
        }
        let has_automatic_gain =
            device.has_gain_mode(Direction::Rx, 0).map_err(failed("read the gain"))?;
        if has_automatic_gain {
            set_manual_gain(device)?;
        }
        let mut front_end = Self {
            device: device.clone(),
            profile,
            rx: Port {
                gain: GainControl::new(device, profile, Direction::Rx, settings.rx.gain.as_ref())?,
                bandwidth: Bandwidth::plan(device, profile, Direction::Rx, info.rate_hz),
            },
            tx: None,
            bias_tee: settings.bias_tee,
            has_automatic_gain,
        };
        if !settings.receive_only {
            front_end.tx = Some(Port {
                gain: GainControl::new(device, profile, Direction::Tx, settings.tx.gain.as_ref())?,
                bandwidth: Bandwidth::plan(device, profile, Direction::Tx, info.rate_hz),
            });
        }
        front_end.apply(Direction::Rx, info)?;
        front_end.inspect_transmitter(info)?;
        front_end.write_bias_tee(settings.bias_tee, info)?;
        Ok(front_end)
    }

    /// Nobody has consented to radiate yet, and any radio may have its transmitter powered. So the
    /// gain is only lowered and read. It rises when a transmit stream starts.
    fn inspect_transmitter(&mut self, info: &mut RadioInfo) -> Result<(), RadioError> {
        let Some(tx) = &mut self.tx else { return Ok(()) };
        let range = tx.gain.bare_range();
        info.least_tx_gain_db = Some(range.least_db);
        info.most_tx_gain_db = Some(range.most_db);
        tx.bandwidth.apply(&self.device)?;
        note_bandwidth(info, Direction::Tx, &tx.bandwidth);
        // Tuning may have changed the gain.
        set_least_tx_gain(&self.device)?;
        note_gain(info, Direction::Tx, tx.gain.read_at_rest(&self.device)?);
        Ok(())
    }

    /// Replaces the transmit gain that the next [`apply`](Self::apply) sets: `gain`, less `cut_db`.
    pub(super) fn plan_tx_gain(
        &mut self,
        gain: Option<&Gain>,
        cut_db: f64,
    ) -> Result<(), RadioError> {
        let Some(tx) = &mut self.tx else { return refuse("a monitor never transmits".into()) };
        tx.gain = GainControl::new(&self.device, self.profile, Direction::Tx, gain)?;
        tx.gain.lower_by(cut_db);
        Ok(())
    }

    /// Applies one direction's settings, and notes in `info` what they read back as.
    pub(super) fn apply(
        &mut self,
        direction: Direction,
        info: &mut RadioInfo,
    ) -> Result<(), RadioError> {
        let port = match (is_tx(direction), &mut self.tx) {
            (false, _) => &mut self.rx,
            (true, Some(tx)) => tx,
            (true, None) => return refuse("a monitor never transmits".into()),
        };
        port.bandwidth.apply(&self.device)?;
        note_bandwidth(info, direction, &port.bandwidth);
        if self.has_automatic_gain && !is_tx(direction) {
            set_manual_gain(&self.device)?;
        }
        note_gain(info, direction, port.gain.apply(&self.device)?);
        if self.bias_tee {
            self.write_bias_tee(true, info)?;
        }
        Ok(())
    }

    fn write_bias_tee(&self, is_on: bool, info: &mut RadioInfo) -> Result<(), RadioError> {
        let Some(key) = self.profile.bias_tee_setting else { return Ok(()) };
        let wanted = is_on.to_string();
        self.device.write_setting(key, &wanted).map_err(failed("set the bias tee"))?;
        let found = self.device.read_setting(key).unwrap_or_default();
        // A driver that was built without the bias tee answers with nothing.
        let is_as_asked = found == wanted || (found.is_empty() && !is_on);
        let difference = format!("bias_tee was set to {wanted} but reads back as `{found}`");
        info.set_difference(Setting::BiasTee, (!is_as_asked).then_some(difference));
        info.bias_tee_readback = Some(found);
        Ok(())
    }

    /// To be called while that direction still streams.
    pub(super) fn switch_amplifier_off(&self, direction: Direction) -> Result<(), RadioError> {
        match (is_tx(direction), &self.tx) {
            (false, _) => self.rx.gain.switch_amplifier_off(&self.device),
            (true, Some(tx)) => tx.gain.switch_amplifier_off(&self.device),
            (true, None) => Ok(()),
        }
    }

    /// Whatever still leaks is then as faint as it can be, and so is a gain that is restored later.
    pub(super) fn lower_tx_gain(&self) {
        if self.tx.is_some() {
            // This is on the way out, where closing the stream has to follow in any case.
            let _ = set_least_tx_gain(&self.device);
        }
    }
}

fn set_manual_gain(device: &Device) -> Result<(), RadioError> {
    device.set_gain_mode(Direction::Rx, 0, false).map_err(failed("turn automatic gain off"))
}

impl Drop for FrontEnd {
    /// A dongle would keep its bias tee on after it is closed.
    fn drop(&mut self) {
        if self.bias_tee {
            let _ = self.write_bias_tee(false, &mut RadioInfo::default());
        }
    }
}
