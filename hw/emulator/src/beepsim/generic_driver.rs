//! The `generic` personality: a plain full-duplex radio without a clock.

use super::personality::unruly_text;
use super::receiver::{self, Receiver};
use super::settings::Settings;
use super::soapy::{self, Args, Driver};
use super::transmitter::{self, Transmitter};
use crate::antenna::{Antenna, Chain};
use crate::roster::Quirk;
use crate::{RX, TX, lock, now_s, sleep_until};
use num_complex::Complex32;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI32, Ordering};

/// A stream's lock is not held while a call waits, so that another thread can stop the stream.
pub(super) struct GenericDriver {
    antenna: Antenna,
    settings: Mutex<Settings>,
    receiver: Mutex<Option<Receiver>>,
    transmitter: Mutex<Option<Transmitter>>,
    /// SDRplay's driver counts the receive stream's starts, and only a close lowers the count.
    starts: AtomicI32,
}

impl GenericDriver {
    pub(super) fn new(antenna: Antenna) -> Self {
        antenna.act_out_opening();
        let driver = Self {
            settings: Mutex::new(Settings::new(&antenna.member)),
            antenna,
            receiver: Mutex::default(),
            transmitter: Mutex::default(),
            starts: AtomicI32::new(0),
        };
        if driver.has(Quirk::SuiteNg) {
            driver.antenna.power_on(driver.chain(TX), true);
        }
        driver
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.antenna.member.has(quirk)
    }

    /// The name of the setting, if it has a bias tee.
    fn bias_tee_key(&self) -> Option<&'static str> {
        if self.has(Quirk::RspDuo) {
            return Some("setting biasT_ctrl");
        }
        self.has(Quirk::Airspy).then_some("setting biastee")
    }

    fn chain(&self, direction: usize) -> Chain {
        lock(&self.settings).chain(direction)
    }

    fn is_open(&self, direction: usize) -> bool {
        if direction == RX {
            lock(&self.receiver).is_some()
        } else {
            lock(&self.transmitter).is_some()
        }
    }

    fn make_carrier_follow(&self) {
        if self.is_open(TX) || self.has(Quirk::SuiteNg) {
            self.antenna.retune_carrier(self.chain(TX));
        }
    }

    /// Acts out the faults that any transfer can meet. False if the radio is gone.
    fn can_transfer(&self) -> bool {
        self.antenna.act_out_hang();
        self.antenna.act_out_delay();
        !self.antenna.faults(|faults| faults.unplugged)
    }
}

impl Drop for GenericDriver {
    fn drop(&mut self) {
        if self.has(Quirk::SuiteNg) {
            self.antenna.power_off();
        }
    }
}

impl Driver for GenericDriver {
    fn get(&self, key: &str, direction: usize) -> String {
        match key {
            "info" if self.has(Quirk::SuiteNg) => {
                format!("boardSerialNumber=0x{}", self.antenna.member.name)
            }
            "hardware" if self.has(Quirk::Unruly) => unruly_text(),
            _ if Some(key) == self.bias_tee_key() => lock(&self.settings).bias_tee.to_string(),
            "info" => format!("serial={}", self.antenna.member.name),
            "mtu" if direction == RX => receiver::BUFFER_SAMPLES.to_string(),
            "mtu" => transmitter::BUFFER_SAMPLES.to_string(),
            _ => lock(&self.settings).get(key, direction),
        }
    }

    fn set(&self, key: &str, direction: usize, value: f64) {
        if Some(key) == self.bias_tee_key() {
            lock(&self.settings).bias_tee = value != 0.0;
            self.antenna.log(if value != 0.0 { "bias on" } else { "bias off" });
        }
        lock(&self.settings).set(key, direction, value);
        if direction == TX && key.starts_with("gain") {
            self.antenna.log(&format!("gain {} dB", self.chain(TX).gain_db));
        }
        self.make_carrier_follow();
    }

    fn set_up(&self, direction: usize, _: &Args<'_>) -> Result<(), &'static str> {
        if !lock(&self.settings).personality.has_channel(direction) {
            return Err("this radio only receives");
        }
        if self.is_open(direction) {
            return Err("the stream is open already");
        }
        lock(&self.settings).start_stream(direction);
        if direction == RX {
            *lock(&self.receiver) = Some(Receiver::default());
        } else {
            self.antenna.power_on(self.chain(TX), true);
            *lock(&self.transmitter) = Some(Transmitter::default());
        }
        Ok(())
    }

    fn close(&self, direction: usize) {
        if direction == RX {
            *lock(&self.receiver) = None;
            if self.has(Quirk::RspDuo) && self.starts.fetch_sub(1, Ordering::Relaxed) <= 1 {
                self.antenna.log("released");
            }
        } else if lock(&self.transmitter).take().is_some() && !self.has(Quirk::SuiteNg) {
            self.antenna.power_off();
        }
    }

    fn activate(&self, direction: usize, is_on: bool, flags: i32) -> i32 {
        if flags & !soapy::END_BURST != 0 {
            return soapy::NOT_SUPPORTED;
        }
        if self.has(Quirk::RspDuo) {
            if !is_on {
                return 0;
            }
            self.starts.fetch_add(1, Ordering::Relaxed);
        }
        if is_on {
            lock(&self.settings).start_stream(direction);
            self.make_carrier_follow();
        }
        if direction == RX {
            if let Some(receiver) = lock(&self.receiver).as_mut() {
                receiver.switch(is_on);
            }
        } else if !is_on && let Some(transmitter) = lock(&self.transmitter).as_mut() {
            transmitter.flush(&self.antenna, self.chain(TX));
        }
        0
    }

    fn read(&self, output: &mut [Complex32], timeout_s: f64) -> i32 {
        if !self.can_transfer() {
            return soapy::STREAM_ERROR;
        }
        let deadline_s = now_s() + timeout_s;
        loop {
            let mut guard = lock(&self.receiver);
            let Some(receiver) = guard.as_mut() else { return soapy::STREAM_ERROR };
            let count = receiver.read(&self.antenna, self.chain(RX), output);
            if count != soapy::TIMEOUT || now_s() >= deadline_s {
                return count;
            }
            let due_s = receiver.next_due_s(&self.antenna, self.chain(RX));
            drop(guard);
            sleep_until(due_s.min(deadline_s));
        }
    }

    fn write(&self, samples: &[Complex32], flags: i32, timeout_s: f64) -> i32 {
        if !self.can_transfer() || self.antenna.faults(|faults| faults.take_failed_write()) {
            return soapy::STREAM_ERROR;
        }
        let room_s = match lock(&self.transmitter).as_ref() {
            Some(transmitter) => transmitter.has_room_at_s(self.chain(TX)),
            None => return soapy::STREAM_ERROR,
        };
        let deadline_s = now_s() + timeout_s;
        sleep_until(room_s.min(deadline_s));
        if room_s > deadline_s {
            return soapy::TIMEOUT;
        }
        match lock(&self.transmitter).as_mut() {
            Some(transmitter) => transmitter.write(&self.antenna, self.chain(TX), samples, flags),
            None => soapy::STREAM_ERROR,
        }
    }
}
