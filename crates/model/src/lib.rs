//! The round-level channel, the observer and the statistics of runs.
