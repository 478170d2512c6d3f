//! IQ recordings: raw, WAV and SigMF.
