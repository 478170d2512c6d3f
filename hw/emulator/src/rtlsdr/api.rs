//! The functions of librtlsdr that SoapyRTLSDR calls.
//!
//! Pointers arrive as references and boxes, which have the same layout. That is sound for callers
//! that keep to rtl-sdr.h: live handles, and writable places for results.

use super::dongle::{AUTOMATIC_GAIN_DB, Dongle, Settings};
use super::tuner::{GAIN_STEPS, true_gain_db, true_rate_hz};
use crate::antenna::Antenna;
use crate::c_text::{TextIn, TextOut};
use crate::roster::{Kind, Member, Quirk, Roster};
use crate::{lock, now_s, sleep_until};
use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;

const FAILED: c_int = -1;
/// The library's answer when there is nothing to do or to find.
const NOT_APPLICABLE: c_int = -2;
const NO_SUCH_SERIAL: c_int = -3;
const USB_NO_DEVICE: c_int = -4;
const USB_BUSY: c_int = -6;
const INVALID: c_int = -22;
const R820T: c_int = 5;
const STRING_BYTES: usize = 256;
const USUAL_TRANSFERS: u32 = 15;
const USUAL_TRANSFER_BYTES: u32 = 262_144;
const USB_PACKET_BYTES: u32 = 512;
const LEAST_FREQUENCY_HZ: u32 = 24_000_000;
const MOST_FREQUENCY_HZ: u32 = 1_766_000_000;

/// The dongles that are plugged in, in the order of their indices.
fn dongles() -> Vec<Member> {
    let Some(roster) = Roster::load_or_complain() else { return Vec::new() };
    roster.of_kind(Kind::Dongle).filter(|member| roster.is_plugged_in(member)).cloned().collect()
}

/// Changes a setting over USB.
fn set(dongle: &Dongle, change: impl FnOnce(&mut Settings)) -> c_int {
    if dongle.antenna.faults(|faults| faults.unplugged) {
        eprintln!("rtlsdr_demod_write_reg failed with {USB_NO_DEVICE}");
        return USB_NO_DEVICE;
    }
    sleep_until(now_s() + dongle.antenna.member.usb_latency_s);
    change(&mut lock(&dongle.settings));
    0
}

fn serial_of(member: &Member) -> &str {
    if member.has(Quirk::FactorySerial) { "00000001" } else { &member.name }
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_device_count() -> u32 {
    dongles().len() as u32
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_device_name(index: u32) -> *const c_char {
    if (index as usize) < dongles().len() { c"Generic RTL2832U OEM".as_ptr() } else { c"".as_ptr() }
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_device_usb_strings(
    index: u32,
    manufacturer: TextOut,
    product: TextOut,
    serial: TextOut,
) -> c_int {
    let Some(member) = dongles().into_iter().nth(index as usize) else { return NOT_APPLICABLE };
    let (maker, model) = if member.has(Quirk::BlogV4) {
        ("RTLSDRBlog", "Blog V4")
    } else {
        ("Realtek", "RTL2838UHIDIR (emulated)")
    };
    // SAFETY: rtl-sdr.h asks for this many bytes at each.
    unsafe {
        manufacturer.write(maker, STRING_BYTES);
        product.write(model, STRING_BYTES);
        serial.write(serial_of(&member), STRING_BYTES);
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_index_by_serial(serial: TextIn) -> c_int {
    let Some(serial) = serial.optional() else { return FAILED };
    let dongles = dongles();
    match dongles.iter().position(|member| serial_of(member) == serial) {
        Some(index) => index as c_int,
        None if dongles.is_empty() => NOT_APPLICABLE,
        None => NO_SUCH_SERIAL,
    }
}

fn attach(index: u32) -> Option<Antenna> {
    let member = dongles().into_iter().nth(index as usize)?;
    Antenna::attach(&Roster::load_or_complain()?, &member).ok()
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_open(dongle: &mut MaybeUninit<Box<Dongle>>, index: u32) -> c_int {
    let Some(antenna) = attach(index) else { return FAILED };
    if !antenna.claim() {
        eprintln!("usb_claim_interface error {USB_BUSY}");
        return USB_BUSY;
    }
    eprintln!("Found Rafael Micro R820T tuner");
    dongle.write(Box::new(Dongle::new(antenna)));
    0
}

/// It waits for a stream to be cancelled, for ever if nobody does. The bias tee stays as it is.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_close(dongle: *mut Dongle) -> c_int {
    // SAFETY: the handle is live or null. It is only shared while its stream may be running.
    let Some(shared) = (unsafe { dongle.as_ref() }) else { return FAILED };
    shared.wait_until_idle();
    // SAFETY: the handle is the box from `rtlsdr_open`, and the stream has done with it.
    drop(unsafe { Box::from_raw(dongle) });
    0
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_tuner_type(_dongle: &Dongle) -> c_int {
    R820T
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_tuner_gains(
    dongle: &Dongle,
    gains: Option<&mut MaybeUninit<[c_int; GAIN_STEPS.len()]>>,
) -> c_int {
    // Discovery opens a dongle too, but only the driver's constructor goes on to ask this.
    dongle.opening.call_once(|| dongle.antenna.act_out_opening());
    if let Some(gains) = gains {
        gains.write(GAIN_STEPS);
    }
    GAIN_STEPS.len() as c_int
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_tuner_gain(dongle: &Dongle, tenths: c_int) -> c_int {
    let status = set(dongle, |settings| settings.true_gain_db = true_gain_db(tenths));
    lock(&dongle.settings).asked_gain_tenths = if status == 0 { tenths } else { 0 };
    status
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_tuner_gain(dongle: &Dongle) -> c_int {
    lock(&dongle.settings).asked_gain_tenths
}

/// Choosing manual gain also sets the least gain, while the old one is still reported.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_tuner_gain_mode(dongle: &Dongle, is_manual: c_int) -> c_int {
    let gain_db = if is_manual != 0 { 0.0 } else { AUTOMATIC_GAIN_DB };
    set(dongle, |settings| settings.true_gain_db = gain_db)
}

/// An R820T has no such stages, and the library calls that a success.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_tuner_if_gain(_dongle: &Dongle, _stage: c_int, _tenths: c_int) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_center_freq(dongle: &Dongle, frequency_hz: u32) -> c_int {
    let uses_tuner = !lock(&dongle.settings).bypasses_tuner;
    let mut status = set(dongle, |_| {});
    if uses_tuner && frequency_hz > MOST_FREQUENCY_HZ {
        eprintln!("[R82XX] No valid PLL values for {frequency_hz} Hz!");
        status = FAILED;
    } else if uses_tuner && frequency_hz < LEAST_FREQUENCY_HZ {
        eprintln!("[R82XX] PLL not locked!");
    }
    lock(&dongle.settings).frequency_hz = if status == 0 { frequency_hz } else { 0 };
    status
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_center_freq(dongle: &Dongle) -> u32 {
    lock(&dongle.settings).frequency_hz
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_freq_correction(dongle: &Dongle, ppm: c_int) -> c_int {
    if rtlsdr_get_freq_correction(dongle) == ppm {
        return NOT_APPLICABLE;
    }
    set(dongle, |settings| settings.correction_ppm = ppm)
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_freq_correction(dongle: &Dongle) -> c_int {
    lock(&dongle.settings).correction_ppm
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_sample_rate(dongle: &Dongle, asked_hz: u32) -> c_int {
    let Some(rate_hz) = true_rate_hz(asked_hz) else {
        eprintln!("Invalid sample rate: {asked_hz} Hz");
        return INVALID;
    };
    if rate_hz != f64::from(asked_hz) {
        eprintln!("Exact sample rate is: {rate_hz:.6} Hz");
    }
    set(dongle, |settings| settings.rate_hz = rate_hz)
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_get_sample_rate(dongle: &Dongle) -> u32 {
    lock(&dongle.settings).rate_hz as u32
}

/// The air has no filters, so any width is taken.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_tuner_bandwidth(dongle: &Dongle, _width_hz: u32) -> c_int {
    set(dongle, |_| {})
}

/// The chip's digital gain control is taken but has no effect here.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_agc_mode(dongle: &Dongle, _on: c_int) -> c_int {
    set(dongle, |_| {})
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_direct_sampling(dongle: &Dongle, input: c_int) -> c_int {
    set(dongle, |settings| settings.bypasses_tuner = input != 0)
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_offset_tuning(_dongle: &Dongle, _on: c_int) -> c_int {
    NOT_APPLICABLE
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_testmode(dongle: &Dongle, on: c_int) -> c_int {
    set(dongle, |settings| settings.counts = on != 0)
}

/// The library reports success even for a dongle that is gone.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_set_bias_tee(dongle: &Dongle, on: c_int) -> c_int {
    set(dongle, |_| dongle.antenna.log(if on == 0 { "bias off" } else { "bias on" }));
    0
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_reset_buffer(dongle: &Dongle) -> c_int {
    set(dongle, |_| {});
    0
}

/// A length that is not whole USB packets is replaced by the usual one, in silence.
#[unsafe(no_mangle)]
extern "C" fn rtlsdr_read_async(
    dongle: &Dongle,
    callback: extern "C" fn(*mut u8, u32, *mut c_void),
    context: *mut c_void,
    transfers: u32,
    bytes: u32,
) -> c_int {
    let transfers = if transfers > 0 { transfers } else { USUAL_TRANSFERS };
    let is_whole_packets = bytes > 0 && bytes.is_multiple_of(USB_PACKET_BYTES);
    let bytes = if is_whole_packets { bytes } else { USUAL_TRANSFER_BYTES };
    let hand_over = |transfer: &mut [u8]| callback(transfer.as_mut_ptr(), bytes, context);
    if dongle.stream(transfers as usize, bytes as usize, hand_over) { 0 } else { NOT_APPLICABLE }
}

#[unsafe(no_mangle)]
extern "C" fn rtlsdr_cancel_async(dongle: &Dongle) -> c_int {
    if dongle.cancel() { 0 } else { NOT_APPLICABLE }
}
