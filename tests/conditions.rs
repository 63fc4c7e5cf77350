//! Comparisons, truth values and the operators that join them.

mod common;

use common::{Project, Run};

fn decide(condition: &str) -> Run {
    let variables = "L := a\n  b;\nM := a\n  b;\nS := a b;\nE := ;\nT := yes;\nF := off;\nN := 10;";
    Project::with_variables(variables, &format!("if {condition} then PRINT(holds) else PRINT(fails) end")).run("r")
}

#[track_caller]
fn check(holding: &[&str], failing: &[&str]) {
    for (conditions, expected) in [(holding, "holds\n"), (failing, "fails\n")] {
        for condition in conditions {
            assert_eq!(decide(condition).succeeds().stdout, expected, "{condition}");
        }
    }
}

#[test]
fn equality_compares_whole_collections_as_text() {
    check(
        &["L == M", "L != S", "S == a b", "E == \"\"", "E == ''", "N==10", "\"${L}\" == S"],
        &["L == a", "N == 10.0", "E != \"\""],
    );
}

#[test]
fn order_compares_numbers_exactly() {
    check(
        &[
            "N > 9",
            "N >= 10.00",
            "N<=010",
            "-11 < N",
            "N < 10.000000000000000000001",
            "N < 99999999999999999999999999999999999999999",
        ],
        &["N < 9", "N > 10", "N < -20"],
    );
    for condition in ["S < N", "L > N", "E < N"] {
        decide(condition).exits(1).says("is not a single number");
    }
    decide("N < ten").exits(2).says("`ten` is not a single number");
}

#[test]
fn only_some_words_are_truth_values() {
    check(&["true", "T", "on", "1"], &["false", "no", "F", "0", "E", "\"\""]);
    decide("N").exits(1).says("`10` is neither true nor false");
    decide("L").exits(1).says("neither true nor false");
    decide("True").exits(2).says("neither true nor false");
}

#[test]
fn operators_bind_and_cut_short_as_in_c() {
    check(
        &["T || F && F", "!F && !!T", "!(T && F)", "T || L[9] == a", "T &&\n  T"],
        &["(T || F) && F", "F && L[9] == a", "!T"],
    );
}

#[test]
fn operators_spelt_as_words_are_refused() {
    for (condition, operator) in [
        ("T and T", "&&"),
        ("N == 1 or N == 2", "||"),
        ("(N == 1) AND (T)", "&&"),
        ("not T", "!"),
        ("not (N == 1)", "!"),
    ] {
        decide(condition).exits(2).says("is no operator").says(&format!("write `{operator}`"));
    }
    Project::with_blocks("BEGIN RULE r DEPENDENCY OS() == a or OS() == b: end").run("r").exits(2).says("write `||`");
    check(&["S != \"this and that\"", "S != android"], &[]);
}
