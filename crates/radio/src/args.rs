//! SoapySDR argument strings, read strictly.

use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt, str::FromStr};

/// `key=value` pairs, such as `driver=hackrf,serial=a1`.
///
/// SoapySDR drops a piece without `=` in silence, so that `hackrf` means any radio at all.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct DeviceArgs(pub BTreeMap<String, String>);

impl DeviceArgs {
    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    /// The radio is reached through SoapyRemote.
    pub fn is_remote(&self) -> bool {
        self.get("driver") == Some("remote")
    }

    /// The driver that handles the radio, also behind SoapyRemote.
    pub fn driver(&self) -> Option<&str> {
        self.get(if self.is_remote() { "remote:driver" } else { "driver" })
    }
}

impl FromStr for DeviceArgs {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.contains(char::is_control) {
            return Err("holds a control character".into());
        }
        let mut pairs = BTreeMap::new();
        for piece in text.split(',').map(str::trim).filter(|piece| !piece.is_empty()) {
            let Some((key, value)) = piece.split_once('=').filter(|pair| !pair.0.is_empty()) else {
                return Err(format!("has `{piece}`, which is not key=value, as in driver=hackrf"));
            };
            if pairs.insert(key.trim().to_owned(), value.trim().to_owned()).is_some() {
                return Err(format!("has `{}` twice", key.trim()));
            }
        }
        Ok(Self(pairs))
    }
}

impl fmt::Display for DeviceArgs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pairs: Vec<_> = self.0.iter().collect();
        pairs.sort_by_key(|pair| pair.0 != "driver");
        f.pad(
            &pairs
                .iter()
                .map(|(key, value)| format!("{key}={value}"))
                .collect::<Vec<_>>()
                .join(","),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn a_piece_that_soapysdr_would_drop_is_refused() {
        assert!("hackrf".parse::<DeviceArgs>().unwrap_err().contains("driver=hackrf"));
        assert!("serial=1,serial=2".parse::<DeviceArgs>().is_err());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn what_parses_is_written_back_alike(text in "([a-c \u{0}é]{0,2}=?[a-c =]{0,2},?){0,4}") {
            if let Ok(args) = text.parse::<DeviceArgs>() {
                prop_assert!(!args.to_string().contains('\0'));
                prop_assert_eq!(args.to_string().parse(), Ok(args));
            }
        }
    }
}
