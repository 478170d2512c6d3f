//! Run records: writing, reading and replay.
