//! Values that only a shell would expand, and `${PATH}` where the search path was meant.

use super::{is_upper_case, leading_name};
use crate::source::{Diagnostic, Help};
use crate::syntax::tree::{HoleTarget, Item, Piece, Template};
use crate::verify::marked::Marked;
use crate::verify::scope::Resolver;

/// The first `~`, `$NAME` or `$(command)` outside single quotes, and what to write in its place.
fn expansion(text: &str) -> Option<(std::ops::Range<usize>, String)> {
    if text == "~" || text.starts_with("~/") {
        return Some((0..1, "${ENV(HOME)}".to_owned()));
    }
    let unquoted = text.split('\'').next().unwrap_or_default();
    unquoted.match_indices('$').find_map(|(start, _)| {
        let (before, after) = (&text[..start], &text[start + 1..]);
        let name = leading_name(after);
        if before.ends_with(['\\', '$']) {
            None
        } else if let Some((command, _)) = after.strip_prefix('(').and_then(|inside| inside.split_once(')')) {
            let call = if is_upper_case(command) { "ENV" } else { "CAPTURE" };
            let is_simple = !command.is_empty() && !command.contains(['(', ',', ';', '\0']);
            let instead = format!("${{{call}({})}}", if is_simple { command } else { "…" });
            Some((start..start + command.len() + 3, instead))
        } else {
            // The dynamic linker expands `$ORIGIN`, and Java's inner classes are `Outer$INNER`.
            let is_variable = name.len() > 1 && is_upper_case(name) && name != "ORIGIN";
            let follows_word = before.ends_with(char::is_lowercase);
            (is_variable && !follows_word).then(|| (start..start + 1 + name.len(), format!("${{ENV({name})}}")))
        }
    })
}

impl Resolver<'_> {
    pub(in crate::verify) fn as_code_if<T>(&mut self, is_code: bool, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.expansions.in_code;
        self.expansions.in_code |= is_code;
        let resolved = resolve(self);
        self.expansions.in_code = outer;
        resolved
    }

    pub(super) fn lint_unexpanded(&mut self, marked: &Marked<'_>) {
        let Some((range, instead)) = expansion(&marked.text).filter(|_| !self.expansions.in_code) else { return };
        let written = marked.text[range.clone()].replace('\0', "…");
        let mend = Help::from(format!("write `{instead}`; if it is meant as text, put it in single quotes"));
        let mend = if instead.contains('…') { mend } else { mend.replacing(instead) };
        let warning = Diagnostic::warning(format!("`{written}` is plain text here, since no shell expands a value"))
            .at(self.source, marked.span_of(range))
            .help(mend);
        match &self.expansions.assigning {
            Some(variable) => self.expansions.waiting.push((variable.clone(), warning)),
            None => self.diagnostics.push(warning),
        }
    }

    /// Quotes say that text is meant, but people also write them around a path or a lone `$(…)`.
    pub(in crate::verify) fn lint_quoted(&mut self, item: &Item, template: &Template) {
        let Some(inside) = self.source.slice(item.span).strip_prefix('"') else { return };
        // YAML needs these quotes, so they say nothing.
        if inside.contains("{{.") {
            self.lint_templates(&Marked::new(template), true, item.span);
        }
        if !inside.contains(['$', '~']) {
            return;
        }
        let marked = Marked::new(template);
        let is_path = inside.starts_with(['~', '$']) && inside.contains('/') && !inside.contains(' ');
        if is_path || inside.starts_with("$(") && inside.ends_with(")\"") {
            self.lint_unexpanded(&marked);
        }
        self.lint_search_path(&marked);
    }

    /// `bin:${PATH}`
    pub(super) fn lint_search_path(&mut self, marked: &Marked<'_>) {
        let mut offset = 0;
        for piece in &marked.template.0 {
            let (before, after) = (&marked.text[..offset], &marked.text[offset + piece.marked().len()..]);
            offset += piece.marked().len();
            let Piece::Hole(hole) = piece else { continue };
            if !matches!(&hole.target, HoleTarget::Name(name) if name.text == "PATH") {
                continue;
            }
            let is_mount =
                [" -v", " --volume"].iter().any(|option| before.trim_end_matches([' ', '=', '"']).ends_with(option));
            // In `a:${PATH}/bin`, a directory is meant.
            let ends_a_list = before.ends_with(':') && !after.starts_with('/');
            let starts_a_list =
                after.strip_prefix(':').is_some_and(|rest| rest.starts_with(|next: char| !next.is_whitespace()));
            if ends_a_list || starts_a_list && !is_mount {
                let mend = "`${ENV(PATH)}` is where programs are found; for the directory, write `${PATH()}`";
                self.warning(
                    hole.span,
                    "`${PATH}` is the module's directory",
                    Help::from(mend).replacing("${ENV(PATH)}"),
                );
            }
        }
    }
}
