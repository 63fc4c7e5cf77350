//! Whatever a message tells the user to write must itself verify, and every such message has a case here.

mod blocks;
mod running;
mod sources;
mod statements;

use crate::common::Project;

const SURROUNDINGS: &str = "BEGIN Variables: CC := cc; SOURCES := a.c; MODE := debug; A := a; OUT := o;
    CONDITION := true; COLLECTION := a; end
    BEGIN RULE gen: end BEGIN RULE other: end BEGIN RULE pack(x): end BEGIN FUNCTION f(x): end BEGIN FUNCTION g: end";

/// Script text with a slip between `«` and `»`; the suggestion as it is printed; and how it is applied.
///
/// The suggestion takes the slip's place, with the last column for its `…`. If that column has a `§`, the column
/// takes the slip's place, with the suggestion for the `§` and `a` or an empty body for its `…`.
type Row = (&'static str, &'static str, &'static str);

struct Table {
    project: fn(&str) -> Project,
    /// The command line that brings the message out.
    arguments: &'static str,
    rows: &'static [Row],
}

fn cases() -> impl Iterator<Item = (&'static Table, &'static Row)> {
    let tables = [statements::TABLES, blocks::TABLES, running::TABLES].into_iter().flatten();
    tables.flat_map(|table| table.rows.iter().map(move |row| (table, row)))
}

fn in_a_rule(statements: &str) -> Project {
    Project::with_blocks(&format!("{SURROUNDINGS}\nBEGIN RULE r:\n{statements}\nend"))
}

fn message(table: &Table, (marked, ..): &Row) -> String {
    (table.project)(&marked.replace(['«', '»'], "")).run(table.arguments).stderr
}

fn mended((marked, suggestion, how): &Row) -> String {
    let (before, rest) = marked.split_once('«').unwrap();
    let (_, after) = rest.split_once('»').unwrap();
    // The shape of a header has its optional parts in brackets.
    let code = if suggestion.starts_with("BEGIN") { suggestion.replace(['[', ']'], "") } else { (*suggestion).into() };
    let code = if how.contains('§') {
        how.replace('§', &code.replace("… end", "end").replace('…', "a"))
    } else {
        code.replace('…', how)
    };
    [before, &code, after].concat()
}

#[test]
fn each_suggestion_mends_its_slip() {
    let mut faults = Vec::new();
    for (table, row) in cases() {
        let message = message(table, row);
        if !message.contains(&format!("`{}`", row.1)) {
            faults.push(format!("{row:?} is not suggested:\n{message}"));
        }
        let run = (table.project)(&mended(row)).run(table.arguments);
        if run.status != Some(0) || run.stderr.contains("warning") {
            faults.push(format!("{row:?} does not mend it:\n{}", run.stderr));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_suggestion_in_the_source_code_has_a_case() {
    let printed: Vec<(String, &str)> = cases().map(|(table, row)| (message(table, row), row.1)).collect();
    let lacking = sources::without_a_case(&printed);
    assert!(
        lacking.is_empty(),
        "add a row for each, or list it in sources.rs if it only mentions:\n{}",
        lacking.join("\n")
    );
}

#[test]
fn no_hole_is_suggested_where_it_would_be_refused() {
    in_a_rule("echo $(($A + 1)) `echo $A`").run("--check").says("declare it with EXPORT").never_says("`${A}`");
}
