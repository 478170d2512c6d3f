//! Colours. They only repeat what symbols and words already say.

use beeplab_model::Mark;
use ratatui::style::{Color, Modifier, Style};

#[derive(Clone, Copy)]
pub(crate) struct Theme {
    pub(crate) has_colour: bool,
}

impl Theme {
    fn tinted(self, colour: Color) -> Style {
        if self.has_colour { Style::new().fg(colour) } else { Style::new() }
    }

    pub(crate) fn good(self) -> Style {
        self.tinted(Color::Green)
    }

    pub(crate) fn bad(self) -> Style {
        self.tinted(Color::Red).add_modifier(Modifier::BOLD)
    }

    pub(crate) fn warning(self) -> Style {
        self.tinted(Color::Yellow)
    }

    pub(crate) fn accent(self) -> Style {
        self.tinted(Color::Cyan)
    }

    pub(crate) fn faint(self) -> Style {
        self.tinted(Color::DarkGray)
    }

    pub(crate) fn mark(self, mark: Mark) -> Style {
        match mark {
            Mark::Beeped => self.accent(),
            Mark::Heard => self.good(),
            Mark::Missed | Mark::FalseBeep => self.bad(),
            Mark::Asleep | Mark::Listening | Mark::Done => self.faint(),
        }
    }
}
