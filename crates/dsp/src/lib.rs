//! The beep tone, the noise model and the FFT detector.
