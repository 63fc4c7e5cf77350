//! The ways of make, just and the shell to name a variable, which here would quietly mean something else.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{is_upper_case, leading_name};
use crate::source::{Help, Span};
use crate::syntax::shell::{self, Reading, SetBy};
use crate::syntax::tree::HoleTarget;
use crate::verify::marked::Marked;
use crate::verify::scope::Resolver;

/// How far a `}}` is looked for.
const LONGEST_TEMPLATE: usize = 200;

/// `$(date)` is meant as written, even where the script has a `date` too.
const PROGRAMS_WITHOUT_ARGUMENTS: [&str; 13] =
    ["arch", "cat", "date", "env", "hostname", "id", "ls", "mktemp", "nproc", "pwd", "tty", "uname", "whoami"];

/// make's functions, and what does their job.
const MAKE_FUNCTIONS: [(&str, &str); 13] = [
    ("wildcard", "the built-in `GLOB`"),
    ("shell", "the built-in `CAPTURE`"),
    ("patsubst", "the built-in `WITHEXT`, or text such as `out/${STEM(FILES)[*]}.o`"),
    ("subst", "the built-in `REPLACE`"),
    ("addprefix", "text such as `-I${DIRS[*]}`"),
    ("addsuffix", "text such as `${NAMES[*]}.o`"),
    ("notdir", "the built-in `BASENAME`"),
    ("filter", "the built-in `FILTER`"),
    ("filter-out", "the built-in `EXCLUDE`"),
    ("abspath", "the built-in `ABSPATH`"),
    ("foreach", "a loop: `for var name in COLLECTION: … end`"),
    ("call", "a function: `name(a, b);`"),
    ("error", "the built-in `FAIL`"),
];

/// Each name between `open` and `close`, with the range of all three.
fn enclosed_names<'t>(
    text: &'t str,
    open: &'static str,
    close: &'static str,
) -> impl Iterator<Item = (Range<usize>, &'t str)> {
    text.match_indices(open).filter_map(move |(start, _)| {
        let inside = text[start + open.len()..].trim_start_matches(' ');
        let name = leading_name(inside);
        let rest = inside[name.len()..].trim_start_matches(' ').strip_prefix(close)?;
        Some((start..text.len() - rest.len(), name))
    })
}

impl Resolver<'_> {
    fn is_exported(&self, name: &str, at: Span) -> bool {
        match self.local(name) {
            Some(local) => local.exported,
            None => self.variable(name, at.start()).is_some_and(|variable| variable.export.as_deref() == Some(name)),
        }
    }

    /// Whether the script has the variable and the shell does not.
    fn is_kept_from_the_shell(&self, name: &str, at: Span) -> bool {
        self.is_visible(name, at) && !self.is_exported(name, at)
    }

    /// In a value these may be code for a later shell, so they are only warnings.
    pub(super) fn lint_habits_in_text(&mut self, marked: &Marked<'_>, span: Span) {
        let text = &marked.text;
        let dollars = enclosed_names(text, "$", "").filter(|(_, name)| is_upper_case(name));
        for (range, name) in enclosed_names(text, "$(", ")").chain(enclosed_names(text, "{{", "}}")).chain(dollars) {
            if self.is_kept_from_the_shell(name, span) {
                let written = text[range.clone()].trim_end();
                let (code, place) = (format!("${{{name}}}"), marked.span_of(range.start..range.start + written.len()));
                let mend = Help::write(code.clone()).replacing_span(place, code);
                self.warning(marked.span_of(range), format!("`{written}` is plain text here"), mend);
            }
        }
        for (range, name) in enclosed_names(text, "${", "") {
            let place = marked.span_of(range);
            if self.is_kept_from_the_shell(name, span) && !self.is_escaped(place) {
                let mend =
                    format!("a hole is `${{{name}}}` or a call such as `${{STEM({name})}}`, with nothing else in it");
                self.warning(place, "this is no hole, so it is plain text", mend);
            }
        }
        self.lint_make_functions(marked, span);
    }

    /// `$${` says that no hole is meant.
    fn is_escaped(&self, opening: Span) -> bool {
        self.source.text[opening.start()..].starts_with("$$")
    }

    pub(in crate::verify) fn check_habits_in_command(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) {
        let text = &marked.text;
        self.lint_search_path(marked);
        self.lint_shadowed_loop_variables(marked);
        if !text.contains(['$', '{']) {
            return;
        }
        let set = std::cell::LazyCell::new(|| {
            let set = shell::variables_set(text).into_iter().filter(|(_, by)| *by != SetBy::Prefix);
            set.map(|(name, _)| name).collect::<FxHashSet<_>>()
        });
        for range in &reading.variables {
            let place = marked.span_of(range.clone());
            match &text[range.start + 1..range.end] {
                sign @ ("<" | "^") => {
                    self.error(place, format!("`${sign}` belongs to make"), "name the file in a hole, such as `${src}`")
                }
                "$" if text[range.end..].starts_with(char::is_alphabetic)
                    || set.contains(leading_name(&text[range.end..])) =>
                {
                    let name = leading_name(&text[range.end..]);
                    let single = if self.is_kept_from_the_shell(name, span) && !set.contains(name) {
                        format!("{{{name}}}")
                    } else {
                        name.to_owned()
                    };
                    let mend = format!("a `$` is not doubled here: write `${single}`");
                    self.warning(place, "`$$` is the shell's process number", mend);
                }
                name if self.is_kept_from_the_shell(name, span) && !set.contains(name) => {
                    self.unread_variable(marked, reading, range.clone(), name)
                }
                _ => {}
            }
        }
        for range in &reading.substitutions {
            let name = text[range.clone()].trim_start_matches("$(").trim_end_matches(')');
            if is_upper_case(name) && self.is_visible(name, span) {
                self.unread_variable(marked, reading, range.clone(), name);
            } else if is_upper_case(name) {
                let mend = format!("declare the variable and write `${{{name}}}`; `${name}` reads the environment");
                self.warning(marked.span_of(range.clone()), format!("this runs a program called `{name}`"), mend);
            } else if self.is_visible(name, span) && !PROGRAMS_WITHOUT_ARGUMENTS.contains(&name) {
                let mend = format!("write `${{{name}}}` for the variable, or `$(command {name})` for the program");
                self.warning(marked.span_of(range.clone()), format!("this runs a program called `{name}`"), mend);
            }
        }
        if text.contains("{{") {
            // `sed "s/{{NAME}}/${NAME}/"` fills in a template, and is no slip.
            let filled: FxHashSet<&str> =
                marked.template.holes().map(|hole| leading_name(&self.source.slice(hole.span)[2..])).collect();
            for (range, name) in enclosed_names(text, "{{", "}}") {
                if !filled.contains(name) && self.is_visible(name, span) {
                    self.unread_variable(marked, reading, range, name);
                }
            }
        }
        self.lint_templates(marked, false, span);
        self.lint_shell_expansions(marked, reading, &set, span);
        self.lint_make_functions(marked, span);
    }

    /// `for f in …; do echo ${f}; done`, where the script has an `f` too.
    fn lint_shadowed_loop_variables(&mut self, marked: &Marked<'_>) {
        if !marked.text.contains('\0') || !marked.text.contains("for ") && !marked.text.contains("read ") {
            return;
        }
        let set = shell::variables_set(&marked.text).into_iter().filter(|(_, by)| *by == SetBy::Loop);
        let set: FxHashSet<&str> = set.map(|(name, _)| name).collect();
        for hole in marked.template.holes() {
            if let HoleTarget::Name(name) = &hole.target
                && set.contains(name.text.as_str())
            {
                let message = format!("this is the script's `{}`, not the one that the shell sets here", name.text);
                self.warning(
                    hole.span,
                    message,
                    format!("write `${}` for the shell's, or rename one of them", name.text),
                );
            }
        }
    }

    /// Task's `{{.NAME}}`, and just's `{{name}}` of a name that the script lacks. Docker and Go have templates of
    /// their own, which stand in quotes or after an option such as `--format`.
    pub(super) fn lint_templates(&mut self, marked: &Marked<'_>, in_quotes: bool, span: Span) {
        let text = &marked.text;
        if !text.contains("{{") {
            return;
        }
        let has_format = ["format", "template", "inspect", "go list"].iter().any(|word| text.contains(word));
        let has_quotes = in_quotes || text.contains(['"', '\'']);
        for (start, _) in text.match_indices("{{") {
            let nearby = &text[start + 2..text.floor_char_boundary(start + LONGEST_TEMPLATE)];
            let Some((inside, _)) = nearby.split_once("}}") else { continue };
            let (dotted, name) = match inside.trim().strip_prefix('.') {
                Some(rest) => (true, leading_name(rest)),
                None => (false, inside.trim()),
            };
            let is_visible = self.is_visible(name, span);
            let mend = match name {
                _ if is_visible && dotted => Help::write(format!("${{{name}}}")),
                // This is an error already, unless it fills in a template.
                _ if is_visible && leading_name(name) == name => continue,
                _ if is_visible => Help::write(format!("${{{name}}}")),
                _ if has_format || has_quotes && !(dotted && is_upper_case(name) && name != "ID") => continue,
                "CLI_ARGS" => "give the rule a parameter such as `arguments...`, and write `${arguments}`".into(),
                "ROOT_DIR" | "TASKFILE_DIR" | "justfile_directory()" => Help::write("${PATH}"),
                _ => "a variable or a built-in stands in a hole, as in `${NAME}`; if it is meant as text, put it in quotes".into(),
            };
            let place = marked.span_of(start..start + inside.len() + 4);
            return self.warning(place, format!("`{{{{{}}}}}` is plain text here", inside.replace('\0', "…")), mend);
        }
    }

    fn unread_variable(&mut self, marked: &Marked<'_>, reading: &Reading, range: Range<usize>, name: &str) {
        let message = format!("`{}` does not read the variable `{name}`", &marked.text[range.clone()]);
        let places = &reading.unsafe_places;
        let around = places[..places.partition_point(|place| place.start <= range.start)].last();
        let mend = if around.is_some_and(|place| place.contains(&range.start)) {
            format!("no hole can stand here; declare it with EXPORT, and write `${name}`").into()
        } else {
            Help::write(format!("${{{name}}}"))
        };
        self.error(marked.span_of(range), message, mend);
    }

    /// `${file%.c}` looks like a hole, and is none.
    fn lint_shell_expansions<'t>(
        &mut self,
        marked: &Marked<'_>,
        reading: &Reading,
        set: &impl std::ops::Deref<Target = FxHashSet<&'t str>>,
        span: Span,
    ) {
        for range in &reading.parameters {
            let name = leading_name(&marked.text[range.start + 2..range.end]);
            let place = marked.span_of(range.clone());
            if self.is_kept_from_the_shell(name, span) && !self.is_escaped(place) && !set.contains(name) {
                let message = format!("this is left to the shell, which does not know the variable `{name}`");
                self.warning(place, message, format!("use a built-in in a hole, such as `${{WITHEXT({name}, o)}}`"));
            }
        }
    }

    fn lint_make_functions(&mut self, marked: &Marked<'_>, span: Span) {
        for (start, _) in marked.text.match_indices("$(") {
            let inside = &marked.text[start + 2..];
            let name = leading_name(inside);
            let is_called = |function: &str| inside.strip_prefix(function).is_some_and(|rest| rest.starts_with(' '));
            let (form, instead) = match MAKE_FUNCTIONS.iter().find(|(function, _)| is_called(function)) {
                Some((function, instead)) => (format!("{function} "), *instead),
                None if inside[name.len()..].starts_with(':') && self.is_visible(name, span) => {
                    (format!("{name}:"), "the built-in `WITHEXT`")
                }
                None => continue,
            };
            let place = marked.span_of(start..start + 2 + form.trim_end().len());
            self.warning(place, format!("`$({form}…)` belongs to make"), format!("use {instead}"));
        }
    }
}
