//! Radios behind SoapySDR.

mod configure;
mod driver;
mod examine;
mod front_end;
mod gain;
mod library;
mod link;
mod radio;
mod reader_thread;
mod receiver;
mod rx_stream;
mod selection;
mod silence;
mod tuning;
mod turn_off;
mod tx_stream;

pub use driver::{check_support, discover};
pub(crate) use examine::examine;
pub(crate) use radio::open;
pub(crate) use turn_off::turn_off;
