//! Beeping and listening on a SoapySDR device, half or full duplex, timed or not.

use super::driver::to_hundredths;
use super::front_end::FrontEnd;
use super::receiver::Receiver;
use super::rx_stream::RxStream;
use super::selection::{Selected, select};
use super::tx_stream::{BurstTime, TxStream};
use super::{configure, link};
use crate::advice::Failure;
use crate::boundary::{HostFault, Radio, RadioError, Reception, Slot, TxGain};
use crate::bounds::bound_info;
use crate::clock::{now_ns, sleep_until};
use crate::identity::OpenRadio;
use crate::info::{Pace, RadioInfo, Setting};
use crate::profile::{Profile, Reports};
use crate::settings::{Gain, RadioSettings};
use num_complex::Complex32;
use soapysdr::{Device, Direction};

/// A timed burst is handed over at most this early, so that a stop need not wait long for it.
const MOST_EARLY_NS: i64 = 100_000_000;
/// What a network adds to each of a remote radio's delays.
const NETWORK_NS: i64 = 10_000_000;

struct SoapyRadio {
    tx_stream: Option<TxStream>,
    receiver: Receiver,
    front_end: FrontEnd,
    device: Device,
    profile: &'static Profile,
    settings: RadioSettings,
    info: RadioInfo,
    /// The link is measured at the first start, and again at the first with a transmitter.
    has_received: bool,
    has_transmitted: bool,
    round_trip_ns: i64,
    /// By then the last burst has left the radio, even if it was late.
    quiet_at_ns: i64,
}

fn network_ns(settings: &RadioSettings) -> i64 {
    if settings.device.is_remote() { NETWORK_NS } else { 0 }
}

/// A timed radio's lead is only a lower bound, until its link is measured.
fn expected_pace(
    profile: &Profile,
    settings: &RadioSettings,
    info: &RadioInfo,
    buffer_ns: i64,
) -> Pace {
    let network_ns = network_ns(settings);
    let lead_ns = if info.timed {
        settings.lead_ns.unwrap_or(profile.lead_margin_ns + network_ns)
    } else {
        profile.lead_in_buffers * buffer_ns
    };
    let window_samples = (profile.window_ns as f64 * 1e-9 * info.rate_hz) as usize;
    Pace {
        lead_ns,
        allowance_ns: profile.allowance_ns + 2 * buffer_ns + 4 * network_ns,
        delivery_ns: profile.delivery_buffers * buffer_ns + network_ns,
        guard_ns: profile.guard_ns + network_ns,
        window_samples: window_samples.next_power_of_two().max(256),
    }
}

pub(crate) fn open(
    settings: &RadioSettings,
    taken: &[OpenRadio],
) -> Result<Box<dyn Radio>, Failure> {
    let selected = select(settings, taken)?;
    let mut info = configure::configure(&selected, settings)?;
    let Selected { device, profile, .. } = selected;
    let rx_stream = RxStream::open(&device, profile, settings, info.rate_hz, info.timed)?;
    let front_end = FrontEnd::new(&device, profile, settings, &mut info)?;
    info.buffer_samples = rx_stream.buffer_samples;
    info.pace = expected_pace(profile, settings, &info, rx_stream.buffer_ns());
    bound_info(&mut info).map_err(RadioError::Fault)?;
    Ok(Box::new(SoapyRadio {
        tx_stream: None,
        receiver: Receiver::new(rx_stream, info.rate_hz),
        front_end,
        device,
        profile,
        settings: settings.clone(),
        info,
        has_received: false,
        has_transmitted: false,
        round_trip_ns: 0,
        quiet_at_ns: 0,
    }))
}

fn not_started() -> RadioError {
    RadioError::Fault("it was not started for transmitting".into())
}

impl SoapyRadio {
    fn tx_stream(&mut self) -> Result<&mut TxStream, RadioError> {
        self.tx_stream.as_mut().ok_or_else(not_started)
    }

    /// Applies a direction's settings again, and logs a difference that arises in mid-session.
    fn apply(&mut self, direction: Direction) -> Result<(), RadioError> {
        let known: Vec<_> = self.info.differences().map(str::to_owned).collect();
        self.front_end.apply(direction, &mut self.info)?;
        for difference in self.info.differences() {
            if self.has_received && !known.iter().any(|known| known == difference) {
                log::warn!("{}: {difference}", self.info.identity);
            }
        }
        Ok(())
    }

    fn start_receiving(&mut self) -> Result<(), RadioError> {
        self.receiver.activate()?;
        self.apply(Direction::Rx)
    }

    fn stop_receiving(&mut self) -> Result<(), RadioError> {
        if self.receiver.is_active() {
            self.front_end.switch_amplifier_off(Direction::Rx)?;
        }
        self.receiver.deactivate()
    }

    fn start_streams(&mut self, burst: &[Complex32]) -> Result<(), RadioError> {
        self.stop()?;
        if !burst.is_empty() {
            let args = &self.settings.tx.stream_args;
            self.tx_stream =
                Some(TxStream::open(&self.device, self.profile, args, burst, &self.info)?);
            // Setting up a stream may have restored a louder gain.
            self.front_end.lower_tx_gain();
            if self.info.full_duplex {
                self.tx_stream()?.activate()?;
            } else {
                // Before the receiver's, since the two share an amplifier switch.
                self.apply(Direction::Tx)?;
            }
        }
        self.start_receiving()?;
        if self.info.full_duplex {
            // Last, since starting either stream may make a radio calibrate both directions.
            if self.tx_stream.is_some() {
                self.apply(Direction::Tx)?;
            }
            self.receiver.read_on_own_thread()?;
        }
        self.receiver.settle()?;
        self.measure_link()
    }

    /// What should be queued when a tone begins. It is a little more than a stall may use up.
    fn wanted_reserve_ns(&self) -> i64 {
        let queue_ns = self.profile.tx_queue_ns(self.info.rate_hz).unwrap_or(0);
        let useful_ns = self.settings.stall_to_outlast_ns().min(queue_ns + queue_ns / 8);
        useful_ns.max(self.profile.reserve_ns)
    }

    fn measure_link(&mut self) -> Result<(), RadioError> {
        let is_first_transmission = self.tx_stream.is_some() && !self.has_transmitted;
        if is_first_transmission && self.info.timed {
            self.measure_lead()?;
        }
        let streams_both_ways = self.info.full_duplex && !self.info.timed;
        let reserve_ns = self.wanted_reserve_ns();
        let mut tx_stream = self.tx_stream.as_mut().filter(|_| streams_both_ways);
        if let Some(tx_stream) = tx_stream.as_mut().filter(|_| reserve_ns > 0) {
            if is_first_transmission {
                self.info.pace.lead_ns = match self.settings.lead_ns {
                    Some(lead_ns) => lead_ns,
                    None => link::reserve_ns(tx_stream, reserve_ns),
                };
            }
            self.info.pace.lead_ns = tx_stream.set_reserve(self.info.pace.lead_ns);
        }
        if !self.has_received || (is_first_transmission && streams_both_ways) {
            link::check_rate(&mut self.receiver, tx_stream, self.info.rate_hz)?;
        }
        self.has_received = true;
        self.has_transmitted |= is_first_transmission;
        Ok(())
    }

    fn measure_lead(&mut self) -> Result<(), RadioError> {
        self.round_trip_ns = link::round_trip_ns(&self.device, self.profile, &self.receiver)?;
        let round_trip_ms = self.round_trip_ns as f64 / 1e6;
        self.info.round_trip_ms = Some(to_hundredths(round_trip_ms));
        if let Some(lead_ns) = self.settings.lead_ns {
            let lead_ms = lead_ns as f64 / 1e6;
            let difference = format!(
                "lead is {lead_ms} ms, but a round trip to it takes {round_trip_ms:.2} ms, so its \
                 beeps may be late; lengthen lead, or leave it out"
            );
            let is_short = lead_ns < self.round_trip_ns;
            self.info.set_difference(Setting::Lead, is_short.then_some(difference));
            return Ok(());
        }
        let margin_ns = self.profile.lead_margin_ns + network_ns(&self.settings);
        let mut lead_ns = margin_ns + self.round_trip_ns * 3 / 2;
        if self.profile.reports != Reports::None {
            let tx_stream = self.tx_stream.as_mut().ok_or_else(not_started)?;
            lead_ns = link::proven_lead_ns(tx_stream, &self.receiver, lead_ns);
        }
        self.info.pace.lead_ns = lead_ns;
        Ok(())
    }

    /// Waits until at most `early_ns` before the slot, and returns the time then. Sent later than its
    /// guard allows, a beep could spill into the next round as a false one.
    fn await_slot(slot: Slot, early_ns: i64) -> Option<i64> {
        sleep_until(slot.at_ns - early_ns);
        Some(now_ns()).filter(|began_ns| began_ns - slot.at_ns <= slot.guard_ns)
    }

    fn beep_half_duplex(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        let Some(began_ns) = Self::await_slot(slot, 0) else { return Ok(Some(HostFault::Late)) };
        self.stop_receiving()?;
        self.tx_stream()?.activate()?;
        self.apply(Direction::Tx)?;
        let fault = self.tx_stream()?.send(slot, began_ns, None)?;
        // Stopping cancels whatever is still on its way to the radio, and no driver call says
        // when that is empty. Only the clock can.
        sleep_until(slot.until_ns);
        self.front_end.switch_amplifier_off(Direction::Tx)?;
        self.tx_stream()?.deactivate()?;
        Ok(fault)
    }

    /// Hands the burst to a full-duplex radio. Returns nothing if its time has passed.
    fn send_in_slot(&mut self, slot: Slot) -> Result<Option<Option<HostFault>>, RadioError> {
        // A radio with a clock holds the burst until its time, so no stall can harm it meanwhile.
        let has_clock = self.receiver.hardware_time_ns(slot.at_ns).is_some();
        let early_ns = if has_clock { MOST_EARLY_NS } else { 0 };
        let Some(began_ns) = Self::await_slot(slot, early_ns) else { return Ok(None) };
        // A late thread moves a timed burst back, within the guard, rather than lose it.
        let start_ns = began_ns.max(slot.at_ns) + self.info.pace.lead_ns;
        let burst_time = self.receiver.hardware_time_ns(start_ns).map(|hardware_ns| BurstTime {
            hardware_ns,
            write_by_ns: start_ns - self.round_trip_ns,
        });
        let fault = self.tx_stream()?.send(slot, began_ns, burst_time)?;
        self.quiet_at_ns = self.tx_stream()?.quiet_at_ns().max(slot.until_ns + slot.guard_ns);
        Ok(Some(fault))
    }

    fn beep_full_duplex(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        // What is reported before a burst is not about it.
        self.tx_stream()?.reported_fault();
        let mut overflowed = self.receiver.discard_before(slot.at_ns)?;
        let Some(fault) = self.send_in_slot(slot)? else { return Ok(Some(HostFault::Late)) };
        sleep_until(slot.until_ns);
        // The radio's own echo is dropped here, so it never reaches the detector.
        overflowed |= self.receiver.discard_before(slot.until_ns)?;
        let reported = self.tx_stream()?.reported_fault();
        Ok(reported.or(fault).or(overflowed.then_some(HostFault::Overflow)))
    }
}

impl Radio for SoapyRadio {
    fn info(&self) -> &RadioInfo {
        &self.info
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        if let Err(error) = self.start_streams(burst) {
            // The first failure is the one to report.
            let _ = self.stop();
            return Err(error);
        }
        // A timed burst has no padding, and a half-duplex radio's is cut off when it stops.
        let padded = self.tx_stream.as_ref().filter(|_| self.info.full_duplex && !self.info.timed);
        Ok(padded.map_or(0, TxStream::buffer_ns))
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        if self.info.full_duplex {
            self.beep_full_duplex(slot)
        } else {
            self.beep_half_duplex(slot)
        }
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        if !self.receiver.is_active() {
            self.start_receiving()?;
        }
        self.receiver.capture(slot, window)
    }

    /// It returns with the window, before the burst has ended, which gives the nodes time to think.
    fn beep_and_listen(
        &mut self,
        beep: Slot,
        listen: Slot,
        window: &mut [Complex32],
    ) -> Result<(Option<HostFault>, Reception), RadioError> {
        if !self.info.full_duplex {
            return Err(RadioError::Settings(format!("it {}", Profile::CANNOT_BE_BOTH)));
        }
        self.tx_stream()?.reported_fault();
        let overflowed = self.receiver.discard_before(beep.at_ns.min(listen.at_ns))?;
        let fault = self.send_in_slot(beep)?.unwrap_or(Some(HostFault::Late));
        let mut reception = self.receiver.capture(listen, window)?;
        reception.fault = reception.fault.or(overflowed.then_some(HostFault::Overflow));
        Ok((self.tx_stream()?.reported_fault().or(fault), reception))
    }

    fn set_tx_gain(&mut self, gain: TxGain) -> Result<(), RadioError> {
        match gain {
            TxGain::Bare(gain_db) => {
                self.front_end.plan_tx_gain(Some(&Gain::Overall(gain_db)), 0.0)
            }
            TxGain::BelowBench(cut_db) => {
                self.front_end.plan_tx_gain(self.settings.tx.gain.as_ref(), cut_db)
            }
        }
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        sleep_until(self.quiet_at_ns);
        let taken_back = self.receiver.take_back_stream().map(drop);
        if self.tx_stream.is_some() {
            self.front_end.lower_tx_gain();
        }
        // A Lime must not lose one stream while the other runs, so the transmitter's closes last.
        let stopped = self.stop_receiving();
        self.tx_stream = None;
        taken_back.and(stopped)
    }
}

impl Drop for SoapyRadio {
    fn drop(&mut self) {
        // The transmit stream is closed whatever else fails.
        let _ = self.stop();
    }
}
