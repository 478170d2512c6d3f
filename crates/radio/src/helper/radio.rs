//! A radio whose driver is in a helper process.

use super::one_shot::turn_off;
use super::process::{ANSWER_NS, Process, SECOND_NS, out_of_turn};
use super::wire::{Reply, Request};
use crate::boundary::{HostFault, Radio, RadioError, Reception, Slot, TxGain};
use crate::clock::now_ns;
use crate::identity::OpenRadio;
use crate::info::RadioInfo;
use crate::profile::{Leakage, Profile};
use crate::settings::RadioSettings;
use num_complex::Complex32;

/// Some radios calibrate themselves when they start, and the link is measured then.
const FIRST_START_NS: i64 = 20 * SECOND_NS;
/// Allowed for turning a radio off with a new helper, beyond twice what opening it took.
const RESCUE_NS: i64 = 5 * SECOND_NS;

struct HelperRadio {
    process: Process,
    settings: RadioSettings,
    info: RadioInfo,
    transmitter_is_on: bool,
    /// How long this radio has taken, which sets its later deadlines.
    open_ns: i64,
    longest_start_ns: Option<i64>,
}

pub(crate) fn open(
    settings: &RadioSettings,
    taken: &[OpenRadio],
) -> Result<Box<dyn Radio>, RadioError> {
    let began_ns = now_ns();
    let mut process = Process::spawn()?;
    let request = Request::Open { settings: Box::new(settings.clone()), taken: taken.to_vec() };
    let profile = Profile::of_settings(settings).unwrap_or(Profile::generic());
    let reply = process.call_in_turn(&request, profile.open_ns);
    if process.is_lost && profile.leakage != Leakage::WithStream {
        turn_off(settings, false, RESCUE_NS);
    }
    let Reply::Opened(info) = reply? else { return Err(out_of_turn()) };
    process.forget_driver_lines();
    Ok(Box::new(HelperRadio {
        process,
        settings: settings.clone(),
        info: RadioInfo { isolated: true, ..*info },
        transmitter_is_on: false,
        open_ns: now_ns() - began_ns,
        longest_start_ns: None,
    }))
}

impl HelperRadio {
    fn call_in(&mut self, slot: Slot, request: &Request) -> Result<Reply, RadioError> {
        let wait_ns = (slot.until_ns - now_ns()).max(0) + self.info.pace.delivery_ns;
        self.process.call(request, &[], wait_ns + ANSWER_NS)
    }

    fn copy_window(&self, window: &mut [Complex32]) -> Result<(), RadioError> {
        if self.process.samples.len() != window.len() {
            return Err(out_of_turn());
        }
        window.copy_from_slice(&self.process.samples);
        Ok(())
    }

    /// For starting and stopping streams.
    fn switch_patience_ns(&self) -> i64 {
        self.longest_start_ns.map_or(FIRST_START_NS, |longest_ns| ANSWER_NS + 2 * longest_ns)
    }
}

impl Radio for HelperRadio {
    fn info(&self) -> &RadioInfo {
        &self.info
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        self.transmitter_is_on = !burst.is_empty();
        let began_ns = now_ns();
        let reply = self.process.call(&Request::Start, burst, self.switch_patience_ns())?;
        let Reply::Started { block_ns, info } = reply else { return Err(out_of_turn()) };
        self.longest_start_ns = self.longest_start_ns.max(Some(now_ns() - began_ns));
        self.info = RadioInfo { isolated: true, ..*info };
        Ok(block_ns)
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        match self.call_in(slot, &Request::Beep(slot))? {
            Reply::Beeped(fault) => Ok(fault),
            _ => Err(out_of_turn()),
        }
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        let reply = self.call_in(slot, &Request::Listen { slot, samples: window.len() })?;
        let Reply::Listened(reception) = reply else { return Err(out_of_turn()) };
        self.copy_window(window)?;
        Ok(reception)
    }

    fn beep_and_listen(
        &mut self,
        beep: Slot,
        listen: Slot,
        window: &mut [Complex32],
    ) -> Result<(Option<HostFault>, Reception), RadioError> {
        let later = if beep.until_ns > listen.until_ns { beep } else { listen };
        let request = Request::BeepAndListen { beep, listen, samples: window.len() };
        let reply = self.call_in(later, &request)?;
        let Reply::BeepedAndListened(fault, reception) = reply else { return Err(out_of_turn()) };
        self.copy_window(window)?;
        Ok((fault, reception))
    }

    fn set_tx_gain(&mut self, gain: TxGain) -> Result<(), RadioError> {
        self.process.call(&Request::SetTxGain(gain), &[], ANSWER_NS).map(drop)
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        self.process.call(&Request::Stop, &[], self.switch_patience_ns())?;
        self.transmitter_is_on = false;
        Ok(())
    }
}

impl Drop for HelperRadio {
    fn drop(&mut self) {
        if !self.process.is_lost {
            let closed = self.process.call(&Request::Close, &[], ANSWER_NS + self.open_ns);
            if let Err(error) = closed {
                log::warn!("{} did not close: {error}", self.info.identity);
            }
        }
        self.process.finish();
        let leaks = Profile::named(&self.info.kind).is_some_and(Profile::leaks_while_open);
        if self.process.is_lost && (self.transmitter_is_on || leaks) {
            turn_off(&self.settings, self.transmitter_is_on, RESCUE_NS + 2 * self.open_ns);
        }
    }
}
