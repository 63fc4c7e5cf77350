//! The short form of a diagnostic, for a failure that another program has just explained.

use anstyle::{AnsiColor, Style};

use super::diagnostic::Diagnostic;

impl Diagnostic {
    /// Marks it as no fault of the script, so that the script's lines need not be drawn.
    pub fn explained_by_command(mut self) -> Self {
        self.0.is_explained = true;
        self
    }

    /// The message, then the place with the innermost rule or function. `None` if there is more to say.
    pub fn render_briefly(&self, coloured: bool) -> Option<String> {
        let parts = &self.0;
        if !parts.is_explained || !parts.helps.is_empty() || parts.labels.len() > 1 || !self.is_error() {
            return None;
        }
        let (source, span) = self.place()?;
        let style = |style: Style| if coloured { style.bold() } else { Style::new() };
        let (red, blue) = (style(AnsiColor::BrightRed.on_default()), style(AnsiColor::BrightBlue.on_default()));
        let bold = style(Style::new());
        let message = parts.message.replace(char::is_control, " ");
        let within = parts.notes.first().map(|note| format!(", {note}")).unwrap_or_default();
        Some(format!("{red}error{red:#}{bold}: {message}{bold:#}\n {blue}-->{blue:#} {}{within}", source.place(span)))
    }
}
