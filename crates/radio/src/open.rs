//! Opening a real radio, in this process or in a helper.

use crate::boundary::{Radio, RadioError};
use crate::identity::OpenRadio;
use crate::profile::Profile;
use crate::settings::RadioSettings;
use crate::{helper, soapy};

/// Opens and sets up a SoapySDR radio, in a helper process if it needs one. Nothing radiates yet,
/// and its transmit gain stays at the least until it is started with a burst.
///
/// `taken` holds the radios that are open already, none of which may be opened again.
pub fn open(settings: &RadioSettings, taken: &[OpenRadio]) -> Result<Box<dyn Radio>, RadioError> {
    if settings.lead_ns.is_some_and(|lead_ns| u32::try_from(lead_ns).is_err()) {
        return Err(RadioError::Settings("lead is negative, or longer than 4.29 s".into()));
    }
    soapy::check_support()?;
    if needs_helper(settings)? {
        return helper::open(settings, taken);
    }
    soapy::open(settings, taken).map_err(|failure| failure.explain(&[]))
}

fn needs_helper(settings: &RadioSettings) -> Result<bool, RadioError> {
    if let Some(choice) = settings.isolate {
        return Ok(choice);
    }
    let mut profile = Profile::of_settings(settings);
    if profile.is_none() {
        profile = soapy::discover(&settings.device)?.first().and_then(Profile::of_args);
    }
    Ok(profile.is_some_and(|profile| profile.needs_own_process))
}
