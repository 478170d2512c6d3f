//! The cells of one row, with their quotes, padding and comments taken off.

/// It bounds the memory of a file whose lines are very wide.
pub(super) const MAX_CELLS_IN_A_ROW: usize = 4096;
/// As a separator, it stands for any run of white space.
pub(super) const SPACE: char = ' ';

/// Takes the cells of a row off the front of a text. In quotes, a cell may span lines.
pub(super) struct Scanner<'a> {
    pub(super) rest: &'a str,
    pub(super) separator: char,
}

impl<'a> Scanner<'a> {
    fn ends_cell(&self, c: char) -> bool {
        c == '\n' || c == self.separator || (self.separator == SPACE && c.is_whitespace())
    }

    fn skip_padding(&mut self) {
        let separator = self.separator;
        let is_padding = |c: char| c.is_whitespace() && c != '\n' && (c != separator || c == SPACE);
        self.rest = self.rest.trim_start_matches(is_padding);
    }

    fn is_at_end_of_cell(&self) -> bool {
        let padded =
            if self.separator == SPACE { self.rest } else { self.rest.trim_start_matches(SPACE) };
        padded.chars().next().is_none_or(|c| self.ends_cell(c))
    }

    fn quoted_cell(&mut self) -> Result<&'a str, String> {
        let inside = &self.rest[1..];
        let mut length = 0;
        loop {
            length += inside[length..].find('"').ok_or("a quote is never closed")?;
            // Two quotes stand for one in the cell.
            if !inside[length + 1..].starts_with('"') {
                break;
            }
            length += 2;
        }
        self.rest = &inside[length + 1..];
        if !self.is_at_end_of_cell() {
            return Err("a cell goes on after its closing quote".into());
        }
        Ok(inside[..length].trim())
    }

    /// A cell such as `(0, 1)` or `'New York'`, with its marks, if it closes on this line.
    fn enclosed_cell(&mut self, closing: char) -> Option<&'a str> {
        let start = self.rest;
        for (index, c) in start.char_indices().skip(1).take(MAX_CELLS_IN_A_ROW) {
            self.rest = &start[index + c.len_utf8()..];
            if c == '\n' {
                break;
            } else if c == closing && self.is_at_end_of_cell() {
                return Some(&start[..=index]);
            }
        }
        self.rest = start;
        None
    }

    fn cell(&mut self, may_be_last: bool) -> Result<&'a str, String> {
        let enclosed = match self.rest.chars().next() {
            Some('"') => return self.quoted_cell(),
            Some('(') => self.enclosed_cell(')'),
            Some('\'') => self.enclosed_cell('\'').map(|cell| &cell[1..cell.len() - 1]),
            _ => None,
        };
        if let Some(cell) = enclosed {
            return Ok(cell);
        }
        let mut length = self.rest.find(|c| self.ends_cell(c)).unwrap_or(self.rest.len());
        if may_be_last && let Some(comment) = self.rest[..length].find(" # ") {
            length = comment;
        }
        let (cell, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(cell.trim())
    }

    /// It stops on the row's last line, but maybe not at its end.
    pub(super) fn cells(&mut self) -> Result<Vec<&'a str>, String> {
        let mut cells = Vec::new();
        loop {
            self.skip_padding();
            let has_ends = cells.len() >= 2;
            // Between spaces these begin a comment, or NetworkX's data.
            let is_over = self.separator == SPACE && self.rest.starts_with('#');
            if has_ends && (is_over || self.rest.starts_with('{')) {
                break;
            }
            if cells.len() == MAX_CELLS_IN_A_ROW {
                return Err(format!("it has over {MAX_CELLS_IN_A_ROW} columns, as a matrix may"));
            }
            cells.push(self.cell(!cells.is_empty())?);
            if self.separator != SPACE {
                self.skip_padding();
            }
            match self.rest.chars().next() {
                Some(c) if c != '\n' && self.ends_cell(c) => self.rest = &self.rest[c.len_utf8()..],
                _ => break,
            }
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        Ok(cells)
    }
}
