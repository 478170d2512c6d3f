//! Emulated radios on a real-time air that spans processes.
