//! Many trials over a grid of channels and scenarios.
