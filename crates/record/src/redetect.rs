//! Running the detector again over a record's samples, at another threshold.

use crate::{Record, iq_file};
use beeplab_bench::{BenchError, Event};
use beeplab_dsp::{Detector, Threshold};
use beeplab_recording::{Hints, Recording};
use num_complex::Complex32;
use serde::Serialize;

/// The other threshold.
#[derive(Clone, Copy, Debug)]
pub enum Retuning {
    /// So many decibels over the learned floor.
    Level(f64),
    /// The one for this false-beep rate.
    FalseBeep(f64),
}

/// One radio's hearing, as recorded and at the other threshold.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Redetected {
    /// The station's name.
    pub name: String,
    /// The windows that were recorded.
    pub windows: u64,
    /// Beeps on the air that it did not hear: then, and now.
    pub misses: [u64; 2],
    /// Beeps that it heard in silence: then, and now.
    pub false_beeps: [u64; 2],
    /// The run and the round of each window that is now heard differently.
    pub changed: Vec<[u64; 2]>,
}

impl Record {
    /// What each radio would have heard. The run itself cannot be played again from that, since
    /// nodes that heard otherwise would have sent other beeps.
    pub fn redetect(&self, retuning: Retuning) -> Result<Vec<Redetected>, BenchError> {
        let no_samples = || {
            BenchError::Input(format!(
                "{} holds no samples; run with --record-iq",
                self.folder.display()
            ))
        };
        let calibration = self
            .calibration
            .as_ref()
            .filter(|_| self.folder.join(iq_file(0)).exists())
            .ok_or_else(no_samples)?;
        let detectors = || {
            let threshold = |recorded| match retuning {
                Retuning::Level(_) => recorded,
                Retuning::FalseBeep(false_beep) => Threshold { false_beep, at_least_db: None },
            };
            calibration
                .radios
                .iter()
                .map(|radio| Detector::new(&radio.noise, threshold(radio.threshold)))
                .collect::<Vec<_>>()
        };
        let named = |name: &String| Redetected { name: name.clone(), ..Redetected::default() };
        let mut results: Vec<_> =
            calibration.radios.iter().map(|radio| named(&radio.name)).collect();
        let mut recordings: Vec<Option<Recording>> = results.iter().map(|_| None).collect();
        let (mut listening, mut runs, mut window) = (Vec::new(), 0, Vec::new());
        self.play(|event| {
            if matches!(event, Event::Run(_)) {
                (listening, runs) = (detectors(), runs + 1);
            }
            let Event::Round(record) = event else { return Ok(()) };
            let on_air = record.anyone_beeped() && !record.faulty;
            for (station, radio) in record.radios.iter().enumerate() {
                let Some(start) = radio.iq_start else { continue };
                let recording = match &mut recordings[station] {
                    Some(open) => open,
                    closed => closed.insert(Recording::open(
                        &self.folder.join(iq_file(station)),
                        Hints::default(),
                    )?),
                };
                window.resize(calibration.radios[station].noise.window.samples, Complex32::ZERO);
                if recording.read_at(start, &mut window)? < window.len() {
                    continue;
                }
                let reading = listening[station].read(&window);
                let heard = match retuning {
                    Retuning::Level(threshold_db) => f64::from(reading.level_db) > threshold_db,
                    Retuning::FalseBeep(_) => reading.heard(),
                };
                let result = &mut results[station];
                result.windows += 1;
                for (when, heard) in [radio.heard(), heard].into_iter().enumerate() {
                    result.misses[when] += u64::from(on_air && !heard);
                    result.false_beeps[when] += u64::from(!on_air && heard);
                }
                result.changed.extend((heard != radio.heard()).then_some([runs - 1, record.round]));
            }
            Ok(())
        })?;
        Ok(results)
    }
}
