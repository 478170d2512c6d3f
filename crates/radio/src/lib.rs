//! The radio boundary: simulated radios and SoapySDR.
