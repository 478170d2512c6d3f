//! Whether a vendor's library is new enough for a radio.
//!
//! librtlsdr has no call that gives its version, and its read-backs only echo. But it can know a
//! model only by the product name, so a library that knows it holds that name.

use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::profile::NewModel;
use std::path::Path;

/// The file of a library in a process's list of mappings.
fn loaded_library<'a>(mappings: &'a str, name: &str) -> Option<&'a Path> {
    for line in mappings.lines() {
        let Some(start) = line.find('/') else { continue };
        let path = Path::new(&line[start..]);
        if path.file_name().is_some_and(|file| file.to_string_lossy().starts_with(name)) {
            return Some(path);
        }
    }
    None
}

/// A library that cannot be looked at passes.
fn check_library(model: NewModel, mappings: &str) -> Result<(), RadioError> {
    let NewModel { product, library, first_version } = model;
    let Some(path) = loaded_library(mappings, library) else { return Ok(()) };
    let Ok(bytes) = std::fs::read(path) else { return Ok(()) };
    if bytes.windows(product.len()).any(|window| window == product.as_bytes()) {
        return Ok(());
    }
    Err(RadioError::Fault(format!(
        "it is a {product}, which {} does not know and would tune wrongly, so that it hears \
         nothing; install version {first_version} or later of that library",
        path.display()
    )))
}

/// `listed` is the radio's entry in its driver's list.
pub(super) fn check_model(model: NewModel, listed: &DeviceArgs) -> Result<(), RadioError> {
    // A remote radio's library is on its own machine.
    if listed.get("product") != Some(model.product) || listed.is_remote() {
        return Ok(());
    }
    check_library(model, &std::fs::read_to_string("/proc/self/maps").unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Profile;

    #[test]
    fn a_library_passes_if_it_holds_the_models_name() {
        let model = Profile::named("rtlsdr").unwrap().new_model.unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("librtlsdr.so.0");
        let mappings = format!(
            "0-1 r--p 0 0:0 1 /lib/librtlsdrSupport.so\n1-2 rw-p 0 0:0 0\n2-3 r--p 0 0:0 2   {}\n",
            path.display()
        );
        std::fs::write(&path, b"\0R828D\0").unwrap();
        assert!(check_library(model, &mappings).unwrap_err().to_string().contains("version 2.0"));
        std::fs::write(&path, b"\0RTLSDRBlog\0Blog V4\0").unwrap();
        assert_eq!(check_library(model, &mappings), Ok(()));
    }
}
