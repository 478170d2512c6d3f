//! Reading what an agent sends as data that may be wrong: bounded in size, and checked.

use super::wire::{Answer, Notice};
use crate::node::message::{Message, NodeRound};
use crate::node::probe_search::Probe;
use beeplab_dsp::NoiseModel;
use beeplab_input::internal::{MESSAGE_CHARACTERS, NAME_CHARACTERS, bounded_line, bounded_message};
use beeplab_plan::internal::BenchError;
use beeplab_radio::internal::bound_info;
use serde::Deserialize;

/// Free-form JSON can take many times its length in memory, so only a noise floor may be longer.
const MAX_USUAL_BYTES: usize = 1 << 20;
const MAX_SPECTRUM_COLUMNS: usize = 1024;
const MAX_DELAY_NS: i64 = 60_000_000_000;
/// Beyond any level, frequency or time of a reading, and far from overflowing in a sum.
const MAX_MAGNITUDE: f64 = 1e12;

/// The one kind of [`Notice`] that may be long.
#[derive(Deserialize)]
enum LongNotice {
    Node(usize, LongMessage),
}

#[derive(Deserialize)]
enum LongMessage {
    Stopped(Box<NoiseModel>),
}

fn parse(json: &[u8]) -> Result<Notice, String> {
    if json.len() <= MAX_USUAL_BYTES {
        return serde_json::from_slice(json)
            .map_err(|error| bounded_line(&error.to_string(), NAME_CHARACTERS));
    }
    match serde_json::from_slice(json) {
        Ok(LongNotice::Node(station, LongMessage::Stopped(noise))) => {
            Ok(Notice::Node(station, Message::Stopped(Some(noise))))
        }
        Err(_) => Err(format!(
            "a message has a length of {}, and the limit is {MAX_USUAL_BYTES}",
            json.len()
        )),
    }
}

fn bound_error(error: &mut BenchError) {
    if let BenchError::Input(text) | BenchError::Absent(text) | BenchError::Fault(text) = error {
        *text = bounded_message(text);
    }
}

fn bound_round(round: &mut NodeRound) -> Result<(), String> {
    for delay_ns in [&mut round.turnaround_ns, &mut round.tick_error_ns].into_iter().flatten() {
        *delay_ns = (*delay_ns).clamp(-MAX_DELAY_NS, MAX_DELAY_NS);
    }
    // Only a record places a window in a file.
    round.radio.iq_start = None;
    let mut numbers = Vec::new();
    for reading in [round.radio.reading, round.second_reading].into_iter().flatten() {
        let figures =
            [reading.level_db, reading.threshold_db, reading.frequency_hz, reading.floor_shift_db];
        numbers.extend(figures.map(f64::from));
    }
    if let Some(Probe::Found(probe)) = round.probe {
        numbers.extend([probe.middle_ns, probe.level_db, probe.frequency_hz]);
        numbers.push(probe.clipped_fraction);
    }
    let columns = round.radio.spectrum.as_ref().map_or(0, |spectrum| spectrum.level_db.len());
    if columns > MAX_SPECTRUM_COLUMNS || numbers.iter().any(|number| number.abs() > MAX_MAGNITUDE) {
        return Err("a round's reading is out of range".into());
    }
    Ok(())
}

fn bound_message(message: &mut Message) -> Result<(), String> {
    match message {
        Message::Opened(info) => bound_info(info),
        Message::Ready { block_ns: 0..=MAX_DELAY_NS, info } => bound_info(info),
        Message::Ready { .. } => Err("a transmitter's block is out of range".into()),
        Message::Round(round) => bound_round(round),
        Message::Stopped(Some(noise)) => noise.check(),
        Message::Stopped(None) | Message::TooLate => Ok(()),
    }
}

/// A notice whose text is safe to show, or why no agent could have sent it.
pub(super) fn read_notice(json: &[u8]) -> Result<Notice, String> {
    let mut notice = parse(json)?;
    match &mut notice {
        Notice::Answer(Answer::Opened(info)) => bound_info(info)?,
        Notice::Answer(Answer::Refused(error) | Answer::Closed(Some(error)))
        | Notice::Failed(error) => bound_error(error),
        Notice::Node(_, message) => bound_message(message)?,
        Notice::Log(line) => line.text = bounded_line(&line.text, MESSAGE_CHARACTERS),
        // Whoever asked a query bounds its answer.
        Notice::Answer(Answer::Welcome | Answer::Query(_) | Answer::Closed(None))
        | Notice::Pong { .. } => {}
    }
    Ok(notice)
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    fn read(notice: Value) -> Result<Notice, String> {
        read_notice(notice.to_string().as_bytes())
    }

    fn stopped(floor_dbfs: Vec<f32>) -> Value {
        let window = beeplab_dsp::Window {
            rate_hz: 2e6,
            samples: 1024,
            band: beeplab_dsp::Band { low_hz: 2e5, high_hz: 4e5 },
        };
        let noise = json!({
            "window": window, "windows": 9, "problems": [], "power_dbfs": -30.0,
            "has_dc_spike": false, "values_per_point": 9.0, "mean_over_floor": 1.0,
            "first_hz": 2e5, "step_hz": 1.0, "floor_dbfs": floor_dbfs,
        });
        json!({ "Node": [0, { "Stopped": noise }] })
    }

    #[test]
    fn only_a_noise_floor_may_be_long_and_it_must_be_sound() {
        assert!(read(stopped(vec![-30.5; 200_000])).is_ok());
        assert!(read(stopped(Vec::new())).err().unwrap().contains("noise floor is empty"));
        let long = json!({ "Answer": { "Query": vec![0; 600_000] } });
        assert!(read(long).err().unwrap().contains("the limit is"));
    }

    #[test]
    fn a_reading_that_a_record_could_not_hold_is_refused() {
        let round = |level_db: f64| {
            let reading = json!({
                "level_db": level_db, "threshold_db": 9, "frequency_hz": 0, "floor_shift_db": 0
            });
            json!({ "Node": [0, { "Round": { "radio": { "reading": reading } } }] })
        };
        assert!(read(round(20.0)).is_ok());
        assert!(read(round(1e300)).is_err());
    }
}
