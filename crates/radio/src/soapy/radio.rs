//! Beeping and listening on a SoapySDR device, half or full duplex, timed or not.

use super::configure::configure;
use super::failed;
use super::inflow::Inflow;
use super::outflow::Outflow;
use crate::{
    DeviceArgs, HostFault, Pace, Profile, Radio, RadioError, RadioInfo, RadioSettings, Reception,
    Slot, now_ns, sleep_until,
};
use num_complex::Complex32;
use soapysdr::{Device, Direction};

/// What a network adds to each of a remote radio's delays.
const NETWORK_NS: i64 = 10_000_000;

struct SoapyRadio {
    // Fields drop in order, so the transmitter goes off first.
    outflow: Option<Outflow>,
    inflow: Inflow,
    device: Device,
    profile: &'static Profile,
    tx_stream_args: DeviceArgs,
    info: RadioInfo,
    /// The amplifier's state as last set while streaming.
    amplifier_db: Option<f64>,
}

pub(crate) fn open(
    settings: &RadioSettings,
    taken: &[String],
) -> Result<Box<dyn Radio>, RadioError> {
    let (device, profile, mut info) = configure(settings, taken)?;
    let inflow = Inflow::open(&device, profile, settings, info.rate_hz, info.timed)?;
    let network_ns = if settings.device.is_remote() { NETWORK_NS } else { 0 };
    let scheduled_ns = if info.timed { profile.lead_ns + network_ns } else { 0 };
    info.buffer_samples = inflow.buffer_samples;
    info.pace = Pace {
        lead_ns: profile.lead_in_buffers * inflow.buffer_ns() + scheduled_ns,
        allowance_ns: profile.allowance_ns + 2 * inflow.buffer_ns() + 4 * network_ns,
        delivery_ns: inflow.buffer_ns() + network_ns,
        guard_ns: profile.guard_ns + network_ns,
        window_samples: ((profile.window_ns as f64 * 1e-9 * info.rate_hz) as usize)
            .next_power_of_two()
            .max(256),
    };
    let tx_stream_args = settings.tx.stream_args.clone();
    Ok(Box::new(SoapyRadio {
        outflow: None,
        inflow,
        device,
        profile,
        tx_stream_args,
        info,
        amplifier_db: None,
    }))
}

fn not_started() -> RadioError {
    RadioError::Fault("it was not started for transmitting".into())
}

impl SoapyRadio {
    /// The HackRF has one amplifier switch for both directions, and its driver ignores it unless
    /// that direction is streaming. So it goes on after a stream starts, and off before it stops.
    fn switch_amplifier(
        &mut self,
        direction: Direction,
        is_starting: bool,
    ) -> Result<(), RadioError> {
        let gains = if matches!(direction, Direction::Rx) {
            &self.info.rx_gain_db
        } else {
            &self.info.tx_gain_db
        };
        let Some((name, &wanted_db)) =
            self.profile.amplifier.and_then(|name| gains.get_key_value(name))
        else {
            return Ok(());
        };
        let gain_db = if is_starting { wanted_db } else { 0.0 };
        if self.amplifier_db.replace(gain_db) == Some(gain_db) {
            return Ok(());
        }
        self.device
            .set_gain_element(direction, 0, name.as_str(), gain_db)
            .map_err(failed("set the amplifier"))
    }

    fn start_receiving(&mut self) -> Result<(), RadioError> {
        self.inflow.restart()?;
        self.switch_amplifier(Direction::Rx, true)
    }

    fn stop_receiving(&mut self) -> Result<(), RadioError> {
        if self.inflow.is_active() {
            self.switch_amplifier(Direction::Rx, false)?;
        }
        self.inflow.deactivate()
    }

    fn outflow(&mut self) -> Result<&mut Outflow, RadioError> {
        self.outflow.as_mut().ok_or_else(not_started)
    }

    fn beep_half_duplex(
        &mut self,
        slot: Slot,
        began_ns: i64,
    ) -> Result<Option<HostFault>, RadioError> {
        self.stop_receiving()?;
        self.outflow()?.activate()?;
        self.switch_amplifier(Direction::Tx, true)?;
        let fault = self.outflow()?.send(slot, began_ns, None, || Ok(()))?;
        // Stopping cancels whatever is still on its way to the radio, and no driver call says
        // when that is empty. Only the clock can.
        sleep_until(slot.until_ns);
        self.switch_amplifier(Direction::Tx, false)?;
        self.outflow()?.deactivate()?;
        Ok(fault)
    }

    fn beep_full_duplex(
        &mut self,
        slot: Slot,
        began_ns: i64,
    ) -> Result<Option<HostFault>, RadioError> {
        // A late thread moves a timed burst back, within the guard, rather than lose it.
        let hardware_ns =
            self.inflow.hardware_time_ns(began_ns.max(slot.at_ns) + self.info.pace.lead_ns);
        let (outflow, mut overflowed) = (self.outflow.as_mut().ok_or_else(not_started)?, false);
        // The radio's own echo is read and dropped here, so it never reaches the detector.
        let keep_up = || self.inflow.discard_waiting().map(|lost| overflowed |= lost);
        let fault = outflow.send(slot, began_ns, hardware_ns, keep_up)?;
        overflowed |= self.inflow.discard_until(slot.until_ns)?;
        let reported = outflow.reported_fault();
        Ok(reported.or(fault).or(overflowed.then_some(HostFault::Overflow)))
    }
}

impl Radio for SoapyRadio {
    fn info(&self) -> &RadioInfo {
        &self.info
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        if !burst.is_empty() {
            let mut outflow = Outflow::open(
                &self.device,
                self.profile,
                &self.tx_stream_args,
                burst,
                self.info.timed,
            )?;
            if self.info.full_duplex {
                outflow.activate()?;
            }
            self.outflow = Some(outflow);
        }
        // A timed burst has no padding, and a half-duplex radio's is cut off when it stops.
        let padded = self.outflow.as_ref().filter(|_| self.info.full_duplex && !self.info.timed);
        Ok(padded.map_or(0, |outflow| (outflow.mtu as f64 / self.info.rate_hz * 1e9) as i64))
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        if self.info.full_duplex {
            self.inflow.discard_until(slot.at_ns)?;
        }
        sleep_until(slot.at_ns);
        let began_ns = now_ns();
        if began_ns - slot.at_ns > slot.guard_ns {
            // Sent now, it could spill into the next round as a false beep.
            Ok(Some(HostFault::Late))
        } else if self.info.full_duplex {
            self.beep_full_duplex(slot, began_ns)
        } else {
            self.beep_half_duplex(slot, began_ns)
        }
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        if !self.inflow.is_active() {
            self.start_receiving()?;
        }
        self.inflow.capture(slot, window)
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        self.outflow = None;
        self.stop_receiving()
    }
}
