//! Bench files, node threads, calibration and runs.
