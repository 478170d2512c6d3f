//! Text from a driver or another host, made short and safe to show.

use crate::text::printable;

/// The most characters of a name, such as a serial or a label.
pub const NAME_CHARACTERS: usize = 256;
/// The most characters of a message. A protocol program's longest line fits.
pub const MESSAGE_CHARACTERS: usize = 4500;

/// Text that is too long ends in `…`.
fn cut(text: &str, most_characters: usize) -> String {
    if text.chars().nth(most_characters).is_none() {
        return text.into();
    }
    let start: String = text.chars().take(most_characters.saturating_sub(1)).collect();
    start + "…"
}

/// The start of a text as one line, with nothing that a terminal would obey.
pub fn bounded_line(text: &str, most_characters: usize) -> String {
    // Escapes lengthen the text, so it is cut again.
    cut(&printable(&cut(text, most_characters)), most_characters)
}

/// The same for a message, which keeps its line breaks.
pub fn bounded_message(text: &str) -> String {
    let lines = Vec::from_iter(cut(text, MESSAGE_CHARACTERS).lines().map(printable));
    cut(&lines.join("\n"), MESSAGE_CHARACTERS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_cut_between_characters_and_its_escapes_are_shown() {
        assert_eq!(bounded_line("ééé", 3), "ééé");
        assert_eq!(bounded_line("éééé", 3), "éé…");
        assert_eq!(bounded_line("a\n\x1b[2J", 20), r"a\n\u{1b}[2J");
        assert_eq!(bounded_message("a\n\x07"), "a\n\\u{7}");
        assert_eq!(bounded_message(&"\x07".repeat(9999)).chars().count(), MESSAGE_CHARACTERS);
    }
}
