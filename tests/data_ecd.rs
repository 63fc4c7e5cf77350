//! `LOADECD`: elements, paths, dependencies, order, and what is refused.

mod common;

use std::fmt::Write;

use common::{Project, Run};

const SHOP: &str = r#"/s/web [service] "Web Shop" (java public) {"owner": {"team": "a"}}
  cart [package]
    # A comment.
    add(Item) [method]
      > cart/total() "calls it" (async) {"weight": 2}
      > /s/billing
      ! "Too slow" [warning] "line\tone"
    total()
/s/billing
  > /*/ledger
  > /outside
/db/ledger [table]"#;

/// The body starts on line 3.
fn select(body: &str, keys: &str) -> Run {
    Project::with_rule(&format!("PRINT(LOADECD(m.ecd, {keys}));"))
        .file("m.ecd", format!("v1\nsource \"a b\"\n{body}"))
        .run("r")
}

#[test]
fn nested_segments_extend_their_parents_path() {
    select(SHOP, "source").prints(&["a b"]);
    select(SHOP, "elements").prints(&[
        "/s/web",
        "/s/web/cart",
        "/s/web/cart/add(Item)",
        "/s/web/cart/total()",
        "/s/billing",
        "/db/ledger",
    ]);
    select(SHOP, r#"elements, /s/web, WORDS("name type tags")"#).prints(&["Web Shop", "service", "java", "public"]);
    select(SHOP, "elements, /s/web, metadata, owner, team").prints(&["a"]);
    select(SHOP, r#"elements, /s/web/cart, WORDS("name parent children")"#).prints(&[
        "cart",
        "/s/web",
        "/s/web/cart/add(Item)",
        "/s/web/cart/total()",
    ]);
    select("domain/billing\n  >=(x)", "elements").prints(&["/domain/billing", "/domain/billing/>=(x)"]);
}

#[test]
fn dependencies_are_known_in_both_directions_and_transitively() {
    let add = "elements, /s/web/cart/add(Item)";
    select(SHOP, &format!(r#"{add}, dependencies, 0, WORDS("path name tags")"#)).prints(&[
        "/s/web/cart/total()",
        "calls it",
        "async",
    ]);
    select(SHOP, &format!("{add}, dependencies, metadata, weight")).prints(&["2", ""]);
    select(SHOP, &format!("{add}, requires")).prints(&["/s/web/cart/total()", "/s/billing", "/db/ledger", "/outside"]);
    select(SHOP, "elements, /db/ledger, dependents").prints(&["/s/billing"]);
}

#[test]
fn the_order_counts_nested_dependencies_and_leaves_out_undeclared_elements() {
    select(SHOP, "order").prints(&["/db/ledger", "/s/billing", "/s/web"]);
    select("/c\n/b\n  > /lib\n/group\n  /lib\n/a", "order").prints(&["/c", "/group", "/b", "/a"]);
}

#[test]
fn a_cycle_is_an_error_only_for_the_order() {
    let cyclic = "/a\n  x\n    > /b\n/b\n  > /a/x";
    select(cyclic, "elements, /b, requires").prints(&["/a/x"]);
    select(cyclic, "order").exits(1).says("cycle: `/a` -> `/b` -> `/a`").says("m.ecd:7:5");
}

#[test]
fn lines_for_one_path_merge() {
    let body = "/a [x] (p q) {\"k\": 1, \"l\": 2}\n  b\n  > /c\n/a A (q r) {\"l\": 3}\n  b\n  > /d";
    select(body, r#"elements, /a, WORDS("name type tags children")"#).prints(&["A", "x", "p", "q", "r", "/a/b"]);
    select(body, r#"elements, /a, metadata, WORDS("k l")"#).prints(&["1", "3"]);
    select(body, "elements, /a, dependencies, path").prints(&["/c", "/d"]);
}

#[test]
fn a_nested_absolute_path_is_a_containment() {
    select("/g\n  /lib\n    part", "elements, /lib/part, parent").prints(&["/lib"]);
    select("/g\n  /lib\n/h\n  /lib", "elements, /lib, parent").prints(&["/g"]).says("nested in two elements");
}

#[test]
fn a_query_resolves_only_to_a_single_match() {
    let body = "/a\n  > /*/x [class]\n  > /*/x\n  > /*/none\n/*/x [method]\n  y\n/b/x [class]\n/c/x [method]";
    select(body, "elements, /a, dependencies, path")
        .prints(&["/b/x", "/*/x", "/*/none"])
        .says("ambiguous")
        .says("m.ecd:5:5");
    select(body, "elements, /c/x, children").prints(&["/c/x/y"]);
    select("/a\n  > /*/none", "order").prints(&["/a"]).never_says("warning");
}

#[test]
fn alerts_belong_to_the_element_above() {
    select(SHOP, r#"alerts, 0, WORDS("element title level details")"#).prints(&[
        "/s/web/cart/add(Item)",
        "Too slow",
        "warning",
        "line\tone",
    ]);
    select("! Oops [error] \"\"", "alerts, element").prints(&[""]);
}

#[test]
fn each_length_limit_counts_characters() {
    for (line, letter, limit) in
        [("/%", "é", 1023), ("/a %", "é", 512), ("/a\n  > /b %", "é", 128), ("/a [%]", "x", 32), ("/a (%)", "x", 32)]
    {
        select(&line.replace('%', &letter.repeat(limit)), "source").succeeds();
        select(&line.replace('%', &letter.repeat(limit + 1)), "source").exits(1).says("too long");
    }
    let with_source = |length| Project::new().file("m.ecd", format!("v1\nsource {}", "é".repeat(length)));
    with_source(100).run("--inspect m.ecd").succeeds();
    with_source(101).run("--inspect m.ecd").exits(1).says("the limit is 100");
}

#[test]
fn each_rule_of_the_format_is_enforced_at_its_place() {
    for (body, place, cause) in [
        ("/a\n   b", "4:4", "odd number of spaces"),
        ("/a\n    b", "4:5", "nested too deep"),
        ("/a\n  > /b\n    c", "5:5", "nested too deep"),
        ("/a\n\tb", "4:1", "indented with a tab"),
        ("> /b", "3:1", "not nested in an element"),
        ("/a\n  >/b", "4:4", "put a space after"),
        ("/a\n  > /b [x]", "4:9", "a dependency has no type"),
        ("/a [Class]", "3:5", "lower-case letter"),
        ("/a (a_b)", "3:6", "lower-case letter"),
        ("/a two words", "3:8", "quote text that has spaces"),
        ("/a [x] # a note", "3:10", "give a comment a line of its own"),
        ("/a \"open", "3:4", "close the quote"),
        ("/a {\"k\": }", "3:10", "not valid JSON"),
        ("/a\n  ! t [fatal] \"d\"", "4:7", "`[error]`, `[warning]` or `[info]`"),
        ("/a\n  /a", "4:3", "contains itself"),
    ] {
        select(body, "source").exits(1).says(&format!("m.ecd:{place}")).says(cause).says("build.module:3");
    }
    for (file, cause) in [("v2\nsource s", "expected `v1`"), ("v1\n/a", "expected `source`"), ("", "ends before `v1`")]
    {
        Project::new().file("m.ecd", file).run("--inspect m.ecd").exits(1).says(cause);
    }
}

#[test]
fn nesting_is_limited_and_chains_of_dependencies_are_not() {
    let lines = |count: usize, line: fn(usize) -> String| {
        (0..count).fold(String::new(), |mut text, number| {
            writeln!(text, "{}", line(number)).unwrap();
            text
        })
    };
    select(&lines(300, |level| "  ".repeat(level) + "x"), "source").exits(1).says("deeper than the limit of 256");
    select(&format!("/a {}", "{\"k\":".repeat(100_000)), "source").exits(1).says("deeper than the limit of 256");
    select(&lines(30_000, |number| format!("/s{number}\n  > /s{}", number + 1)), "order, 0").prints(&["/s29999"]);
}
