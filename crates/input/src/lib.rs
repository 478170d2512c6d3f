//! Text as people type it and editors save it.

mod quantity;
mod text;

pub use quantity::{
    QuantityError, Unit, format_hz, parse_count, parse_probability, parse_quantity,
};
pub use text::{TextError, closest_name, decode_text, printable, read_text};
