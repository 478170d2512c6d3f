//! Text as people type it and editors save it, and files written whole.

mod bounded;
mod compression;
mod quantity;
mod table;
mod text;
mod whole_file;

pub use quantity::{
    QuantityError, Unit, format_hz, parse_count, parse_probability, parse_quantity,
};
pub use table::Table;
pub use text::{TextError, closest_name, decode_text, printable, read_text};

/// What only the workspace needs. None of it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::bounded::{MESSAGE_CHARACTERS, NAME_CHARACTERS, bounded_line, bounded_message};
    pub use crate::compression::Compression;
    pub use crate::table::or_dash;
    pub use crate::text::read_stored_text;
    pub use crate::whole_file::{IfPresent, write_whole, write_whole_with};
}
