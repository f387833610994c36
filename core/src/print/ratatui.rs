//! The printer's text on a screen.

use ratatui_core::style::{self, Style};
use ratatui_core::text::Span;

use super::{Color, Text};

/// A [`Text`] is cleaned already, so this is the safe way to draw what comes from a server.
impl From<Text> for Span<'static> {
    fn from(text: Text) -> Self {
        let (text, color) = text.into_parts();
        Self::styled(text, color.map(Style::from).unwrap_or_default())
    }
}

impl From<Color> for Style {
    fn from(color: Color) -> Self {
        match color {
            Color::Bold => Self::new().bold(),
            Color::Dim => Self::new().dim(),
            Color::Red => style::Color::Red.into(),
            Color::Green => style::Color::Green.into(),
            Color::Yellow => style::Color::Yellow.into(),
            Color::Blue => style::Color::Blue.into(),
            Color::Magenta => style::Color::Magenta.into(),
            Color::Cyan => style::Color::Cyan.into(),
        }
    }
}
