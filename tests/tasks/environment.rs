//! `EXPORT var` and `DOTENV`.

use crate::common::Project;

#[test]
fn an_exported_local_lasts_to_the_end_of_its_block() {
    Project::with_blocks(
        "BEGIN Variables: EXPORT OUTER AS X := outer; end
         BEGIN FUNCTION show: echo $X $Y; end
         BEGIN RULE r:
             if yes then
                 EXPORT var X := 1;
                 EXPORT var y AS Y := 2;
                 echo $X; X += 3; show();
             end
             show();
         end",
    )
    .run("r")
    .prints(&["1", "1 3 2", "outer"]);
}

#[test]
fn a_parameter_is_exported_under_its_own_name() {
    Project::with_blocks("BEGIN RULE r(tag): EXPORT var tag := tag; echo $tag; end").run("r v1").prints(&["v1"]);
}

#[test]
fn a_name_that_no_shell_can_read_gets_a_warning() {
    Project::with_variables("EXPORT my-name := a;", "").run("r").succeeds().says("`my-name AS MY_NAME`");
    Project::with_rule("EXPORT var x AS größe := a;").run("r").succeeds().says("a shell cannot read `größe`");
    Project::with_variables("EXPORT my-name AS MY_NAME := a;", "").run("r").succeeds().never_says("warning");
}

#[test]
fn dotenv_reaches_its_module_and_those_below() {
    let show = "BEGIN RULE r: echo ${ENV(A)} $A $B; end";
    let project = Project::with_blocks(&format!(
        "BEGIN Variables: EARLY := ENV(A, unset); DOTENV(.env); DOTENV(missing); DOTENV(one); LATE := ENV(A); end
         {show}\nBEGIN RULE both: PRINT(EARLY, LATE); DOTENV(one/.env); r(); end\nBEGIN Submodules:\none\ntwo\nend"
    ))
    .module("one", "one", &format!("BEGIN Variables: DOTENV(.env); end {show}"))
    .module("two", "two", show)
    .file(".env", "A=top\nB=b\n")
    .file("one/.env", "A=one");
    project.run("r").prints(&["top top b", "one one b", "top top b"]);
    project.run("both").prints(&["unset, top", "one one b"]);
    project.shell("A=real modbuild one.r").prints(&["real real b"]);
}

#[test]
fn dotenv_reads_what_people_write() {
    let project = Project::with_rule("DOTENV(.env); @printf '<%s>' \"$DB_URL\" \"$Q\" \"$M\" \"$D\"; echo");
    let text = "\u{FEFF}# it's a comment\r\nDB_HOST=h # it's\r\nexport DB_URL=\"$DB_HOST/${DB_HOST}/$DB_HOST\"\r\n\r\n\
                Q='$DB_HOST #'\r\nM=\"a\r\nb\"\r\nD=5$";
    project.file(".env", text).run("r").prints(&["<h/h/h><$DB_HOST #><a", "b><5$>"]);
}

#[test]
fn a_bad_line_is_named_and_never_shown() {
    for bad in [&b"B=secret word"[..], b"B=\"secret\nC=d", b"secret", b"B=${A:-secret}", b"B=secret\xFF"] {
        let project = Project::with_rule("DOTENV(.env);").file(".env", [b"A=1\n\n# note\n", bad, b"\n"].concat());
        project.run("r").exits(1).says(if bad.is_ascii() { ".env:4" } else { "not UTF-8" }).never_says("secret");
    }
}

#[test]
fn dotenv_counts_for_steps_and_is_not_stored() {
    let project = Project::with_variables("DOTENV(.env);", "BEGIN STEP out: ./tool; end")
        .program("tool", "echo ran; echo $TOKEN > out")
        .file(".env", "TOKEN=secret1");
    project.run("r").prints(&["ran"]);
    project.run("r").prints(&[]);
    project.write(".env", "TOKEN=secret2");
    project.run("r -v --explain").prints(&["ran"]).says("`TOKEN` changed").never_says("secret");
    project.shell("TOKEN=secret3 modbuild r && cat out && ! grep -r secret .modbuild").prints(&["ran", "secret3"]);
}
