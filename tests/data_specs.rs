//! `LOADSPEC`, `EXPANDSPEC` and `SPECTOJAVA`, altered text aside.

mod common;

use common::{Project, Run};

fn printing(call: &str, spec: &str) -> Project {
    Project::with_rule(&format!("PRINT({call});")).file("a.spec", spec)
}

fn expand(spec: &str) -> Run {
    printing("EXPANDSPEC(a.spec)", spec).run("r")
}

fn java(spec: &str) -> Run {
    printing("SPECTOJAVA(a.spec)", spec).run("r")
}

#[test]
fn the_tree_is_the_value() {
    let spec =
        r#"{"all": [+007, -8.50, 67L, FALSE, 'it\'s', "\u00e9\101\ud83d\ude00\d", """a "b"\n""""], "c": a.B$C(1)}"#;
    printing("LOADSPEC(a.spec, all)", spec).run("r").prints(&[
        "7",
        "-8.50",
        "67",
        "false",
        "it's",
        "éA😀\\d",
        "a \"b\"\\n\"",
    ]);
    printing("LOADSPEC(a.spec, c)", spec).run("r").prints(&["type", "arguments"]);
    printing("LOADSPEC(a.spec, c, type)", spec).run("r").prints(&["a.B$C"]);
}

#[test]
fn references_take_arguments_and_are_found_beside_the_file() {
    printing("EXPANDSPEC(a.spec, me)", "[send(send(${0:who})), urn:github:42:far(67L)]")
        .file("send.spec", "Send(${0:address})")
        .file("github/42/far.spec", "[near(), urn:github:7:other(), ${0:n}]")
        .file("github/42/near.spec", "TRUE")
        .file("github/7/other.spec", "7")
        .run("r")
        .prints(&[r#"[Send(Send("me")), [TRUE, 7, 67L]]"#]);
}

#[test]
fn loading_leaves_the_files_own_arguments_as_written() {
    printing("LOADSPEC(a.spec)", r##"[${0:the page}, b(${1:x}), @("#arg(0,'p')")]"##)
        .file("b.spec", "${0:y}")
        .run("r")
        .prints(&["${0:the page}", "${1:x}", "#arg(0,'p')"]);
}

#[test]
fn a_missing_argument_is_named_by_its_description() {
    expand("X(${0:email address})").exits(1).says("argument 0 is missing: \"email address\"").says("a.spec:1:3");
    let project = printing("LOADSPEC(a.spec)", "\nb(1)").file("b.spec", "${1:the port}");
    project.run("r").exits(1).says("\"the port\"").says("b.spec:1:1").says("a.spec:2:1").says("build.module:3");
}

#[test]
fn a_cycle_or_a_missing_spec_is_an_error() {
    let project = printing("LOADSPEC(a.spec)", "[b()]").file("b.spec", "a()");
    project.run("r").exits(1).says("cycle: `a.spec` -> `b.spec` -> `a.spec`");
    expand("gone()").exits(1).says("gone.spec does not exist").says("a.spec:1:1");
}

#[test]
fn a_meta_is_the_variable_in_scope_or_stays() {
    let body = "for var item in LIST:\nPRINT(LOADSPEC(a.spec, 0));\nend\nPRINT(EXPANDSPEC(a.spec));\nPRINT(SPECTOJAVA(a.spec));";
    Project::with_variables("LIST := x\n y;", body)
        .file("a.spec", "[${item}, ${LIST}, ${my-work}, ${new}]")
        .run("r")
        .prints(&[
            "x",
            "y",
            r#"[${item}, ["x", "y"], ${my-work}, ${new}]"#,
            r#"java.util.List.of(item, java.util.List.of("x", "y"), my_work, new_)"#,
        ]);
}

#[test]
fn a_variable_that_failed_stops_the_spec_that_reads_it() {
    let project = Project::with_variables("INPUT TOKEN;", "PRINT(LOADSPEC(a.spec));").file("a.spec", "${TOKEN}");
    project.run("r").exits(1).says("TOKEN");
    project.run("r TOKEN=t").prints(&["t"]);
}

#[test]
fn a_change_to_a_referred_spec_is_seen() {
    let body = "PRINT(LOADSPEC(a.spec));\nWRITEFILE(b.spec, 2);\nPRINT(LOADSPEC(a.spec));";
    Project::with_rule(body).file("a.spec", "b()").file("b.spec", "1").run("r").prints(&["1", "2"]);
}

#[test]
fn an_argument_stays_text() {
    let call = |name| format!(r#"{name}(a.spec, '"), b(\u0022 $x #if é')"#);
    let spec = r##"T(${0:x}, @("#arg(0,'x')"))"##;
    let (in_spec, in_java) = (r#""\"), b(\\u0022 $x #if é""#, r#""\"), b(\\u0022 $x #if \u00e9""#);
    printing(&call("EXPANDSPEC"), spec).run("r").prints(&[&format!("T({in_spec}, {in_spec})")]);
    printing(&call("SPECTOJAVA"), spec).run("r").prints(&[&format!("new T({in_java}, {in_java})")]);
}

#[test]
fn java_has_its_own_spelling_of_each_value() {
    java("a.Map$Entry([010, 67L, 3000000000, 1.5, TRUE], {}, {'k': 'a\nb'})").prints(&[concat!(
        "new a.Map.Entry(java.util.List.of(10, 67L, 3000000000L, 1.5, true), new java.util.LinkedHashMap<>(), ",
        r#"new java.util.LinkedHashMap<>() {{ put("k", "a\nb"); }})"#,
    )]);
}

#[test]
fn what_java_cannot_say_is_an_error() {
    java("[a.my-type()]").exits(1).says("cannot be the name of a Java type").says("a.spec:1:2");
    java("99999999999999999999L").exits(1).says("out of range");
}

#[test]
fn a_fault_is_shown_at_its_place_with_a_mend() {
    for (spec, place, cause) in [
        ("", "1:1", "expected a value, found the end of the file"),
        ("[1,\n 2", "2:3", "this is never closed"),
        ("[1 2]", "1:4", "expected `,` or `]`, found `2`"),
        ("[1,]", "1:4", "a comma after the last member"),
        ("{a: 1}", "1:2", "a key in quotes"),
        ("{'a': 1, \"a\": 2}", "1:10", "duplicate key"),
        ("true", "1:1", "TRUE and FALSE"),
        ("\n\"abc", "2:1", "this text is never closed"),
        ("\"\"\"abc\"", "1:1", "this big text is never closed"),
        (r#""C:\users""#, "1:4", r"\u escape"),
        ("${0 x}", "1:1", "${0:description}"),
        ("1 2", "1:3", "a spec is one value"),
    ] {
        expand(spec).exits(1).says(&format!("a.spec:{place}")).says(cause);
    }
}

#[test]
fn nesting_goes_up_to_the_limit_and_no_further() {
    let nested = format!("{}{}", "T(".repeat(256), ")".repeat(256));
    expand(&nested).prints(&[&nested]);
    for opening in ["[", "T(", "{'k':"] {
        expand(&opening.repeat(100_000)).exits(1).says("deeper than the limit of 256");
    }
    printing("EXPANDSPEC(a.spec)", "[b()]")
        .file("b.spec", nested)
        .run("r")
        .exits(1)
        .says("deeper than the limit of 256");
}

/// `a.spec` refers to `s0`, and each further spec is `link` with `NEXT` for the following one.
fn chain(length: usize, link: &str) -> Run {
    let project = printing("EXPANDSPEC(a.spec)", "s0(0)").file(format!("s{length}.spec"), "1");
    for number in 0..length {
        project.write(format!("s{number}.spec"), link.replace("NEXT", &format!("s{}", number + 1)));
    }
    project.run("r")
}

#[test]
fn references_go_deep_but_not_endlessly() {
    chain(1000, "NEXT()").prints(&["1"]);
    chain(2100, "NEXT()").exits(1).says("deeper than the limit of 2000");
}

#[test]
fn specs_that_double_at_each_step_reach_a_limit() {
    chain(60, "[NEXT(), NEXT()]").exits(1).says("larger than the limit of 256 MiB");
    chain(60, "NEXT([${0:x}, ${0:x}])").exits(1).says("larger than the limit of 256 MiB");
    // No two calls are alike, and the long argument makes each of them costly.
    let all_distinct = format!("[NEXT([${{0:x}}], '{}'), NEXT([${{0:x}}])]", "x".repeat(20_000));
    chain(60, &all_distinct).exits(1).says("more than the limit of 16777216 steps");
}

#[test]
fn big_text_loses_its_layout() {
    for (inside, text) in [
        ("\n\n    a  \n\n      b\n    ", r#""a\n\n  b""#),
        (" \t\n\ta\tb\n      c", r#""a    b\n  c""#),
        ("  a\n b", r#"" a\nb""#),
        (r#"\"\"\" \n \\" "#, r#""\"\"\" \\n \\\"""#),
        (" \n ", r#""""#),
    ] {
        expand(&format!(r#""""{inside}""""#)).prints(&[text]);
    }
    expand("@(\"\"\"\n\t\\\"a\\\"\n\t  #end\n\"\"\")").exits(1).says("a.spec:3:4");
}

#[test]
fn an_argument_needs_no_description_and_a_long_may_end_in_a_small_l() {
    printing("SPECTOJAVA(a.spec, x)", "a.B(${0}, 67l)").run("r").prints(&[r#"new a.B("x", 67L)"#]);
    expand("${1}").exits(1).says("argument 1 is missing\n");
}
