//! The simulated air: paths, noise, crystals and converters.
