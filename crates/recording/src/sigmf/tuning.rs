//! The rate and the frequency, which each capture may state anew.

use super::{Metadata, number};
use crate::error::{Cause, invalid};
use crate::layout::{Layout, known};
use crate::warning::Warning;
use beeplab_input::format_hz;
use serde_json::Value;

/// What a quantity is called, after the namespace. The first name is the standard's.
type Names = &'static [&'static str];

const RATE: Names = &["sample_rate", "samp_rate", "samplerate", "sampling_rate"];
const FREQUENCY: Names = &["frequency", "center_frequency", "centre_frequency", "center_freq"];

/// A capture whose rate or frequency differs from the one before.
struct Change {
    sample: u64,
    from_hz: f64,
    to_hz: f64,
}

fn has_name(key: &str, names: Names) -> bool {
    names.contains(&key.rsplit(':').next().unwrap_or(key))
}

fn known_rate(value: &Value) -> Option<f64> {
    number(value).and_then(known)
}

impl Metadata {
    /// Fills in the rate and the frequency where `layout` lacks them.
    pub(crate) fn add_tuning(&self, layout: &mut Layout) -> Result<(), Cause> {
        if let Some(change) = self.first_change(RATE, known_rate) {
            return Err(invalid(format!(
                "its captures differ in rate: {}, then {} from sample {}; split it there",
                format_hz(change.from_hz),
                format_hz(change.to_hz),
                change.sample
            )));
        }
        let rate_hz = self.rate_hz(layout);
        match (layout.rate_hz, rate_hz) {
            // A WAV header holds only whole numbers.
            (Some(own_hz), Some(metadata_hz)) if (own_hz - metadata_hz).abs() >= 1.0 => {
                layout.warn(Warning::SigmfRateDiffers { metadata_hz, own_hz });
            }
            _ => layout.rate_hz = rate_hz.or(layout.rate_hz),
        }

        layout.frequency_hz = layout.frequency_hz.or(self.first_value("core:frequency", number));
        if let Some(Change { sample, from_hz, to_hz }) = self.first_change(FREQUENCY, number) {
            layout.is_retuned = true;
            layout.warn(Warning::Retuned { sample, from_hz, to_hz });
        }
        Ok(())
    }

    /// The standard's rate, or else the one that the captures give in a program's own key.
    fn rate_hz(&self, layout: &mut Layout) -> Option<f64> {
        let mut rate_hz = self.first_value("core:sample_rate", known_rate);
        for key in self.capture_keys(RATE) {
            let Some(capture_hz) = self.first_value(key, known_rate) else { continue };
            let used_hz = *rate_hz.get_or_insert(capture_hz);
            // SDRangel notes only whole numbers.
            if (capture_hz - used_hz).abs() >= 1.0 {
                layout.warn(Warning::CaptureRateDiffers { capture_hz, used_hz });
            }
        }
        rate_hz
    }

    /// The keys with these names in any namespace, such as `sdrangel:sample_rate`.
    fn capture_keys(&self, names: Names) -> Vec<&str> {
        // Each key costs a walk through all the captures.
        const MAX_KEYS: usize = 8;
        let mut keys = Vec::new();
        for capture in self.list("captures").iter().filter_map(Value::as_object) {
            for key in capture.keys().map(String::as_str) {
                if has_name(key, names) && !keys.contains(&key) && keys.len() < MAX_KEYS {
                    keys.push(key);
                }
            }
        }
        keys
    }

    /// The global value of `key`, or else that of the first capture which has one.
    fn first_value(&self, key: &str, read: fn(&Value) -> Option<f64>) -> Option<f64> {
        let of_captures = self.list("captures").iter().find_map(|capture| read(&capture[key]));
        read(self.global(key)).and_then(known).or(of_captures)
    }

    /// Each key is compared with itself, since a program's own key may mean another thing than the
    /// standard's. Only one that appears later on is compared with the standard's.
    fn first_change(&self, names: Names, read: fn(&Value) -> Option<f64>) -> Option<Change> {
        let captures = self.list("captures");
        let standard_hz = self.first_value(&format!("core:{}", names[0]), read);
        let mut changes = Vec::new();
        for key in self.capture_keys(names) {
            let own_hz = self.first_value(key, read);
            let appears_later = read(self.global(key)).or(read(&captures[0][key])).is_none();
            let from_hz = if appears_later { standard_hz.or(own_hz) } else { own_hz };
            let Some(from_hz) = from_hz else { continue };
            for capture in captures {
                let to_hz = read(&capture[key]).unwrap_or(from_hz);
                if to_hz != from_hz {
                    changes.push(Change { sample: self.first_sample(capture), from_hz, to_hz });
                    break;
                }
            }
        }
        changes.into_iter().min_by_key(|change| change.sample)
    }
}
