//! `LOADREPOLET` and `WRITEREPOSITORY`.

mod common;

use std::os::unix::fs::MetadataExt;

use common::{Project, Run};

const WRITE: &str = "WRITEREPOSITORY(m2, r.txt);";

fn select(file: &str, keys: &str) -> Run {
    Project::with_rule(&format!("PRINT(LOADREPOLET(r.txt, {keys}));")).file("r.txt", file).run("r")
}

fn of_artifact(sections: &str, keys: &str) -> Run {
    select(&format!("g:a#1\n{sections}"), &format!("artifacts, g:a#1, {keys}"))
}

fn written(file: &str) -> Project {
    let project = Project::with_rule(WRITE).file("r.txt", file);
    project.run("r").succeeds();
    project
}

#[test]
fn a_declaration_has_a_packaging_and_an_order() {
    let file = "g:a#1.0-beta@2|pom\n@local\ng:b#1\n";
    select(file, "repository").prints(&["local"]);
    select(file, r#"artifacts, LOADREPOLET(r.txt, artifacts), WORDS("version packaging order")"#)
        .prints(&["1.0-beta", "pom", "2", "1", "jar", ""]);
}

#[test]
fn a_section_ends_at_a_blank_line_or_x_but_not_at_a_comment() {
    let file = "g:a#1\n-d\ng:b#1\n; note\ng:c#1\n\n-d\ng:d#1\n-x\ng:e#1\n-d\ng:f#1\n \ng:h#1\n";
    select(file, "artifacts").prints(&["g:a#1", "g:e#1", "g:h#1"]);
    select(file, "artifacts, g:a#1, dependencies, artifact").prints(&["b", "c", "d"]);
}

#[test]
fn each_form_of_dependency_is_taken_apart() {
    let keys = r#"dependencies, 0, WORDS("group version classifier scope type")"#;
    for (line, fields) in [
        ("x:b#1.0-c", ["x", "1.0", "c", "", ""]),
        (":b", ["g", "", "", "", ""]),
        ("x:b#", ["x", "", "", "", ""]),
        ("x:b#1-pc:test", ["x", "1-pc", "", "test", ""]),
        ("x:b#1:war", ["x", "1", "", "", "war"]),
        ("x:b#1-docs::zip", ["x", "1", "docs", "", "zip"]),
        ("x:b#1:;:y", ["x", "1", "", "", ""]),
        ("x:b#[1.0, 2),[3,4]:import", ["x", "[1.0, 2),[3,4]", "", "import", "pom"]),
        ("x:b#${a-b:c}:odd:jar|t", ["x", "${a-b:c}", "", "odd", "jar"]),
    ] {
        of_artifact(&format!("-d\n{line}"), keys).prints(&fields);
    }
}

#[test]
fn exclusions_and_instructions_are_lists_and_maps() {
    let section = "-d\nx:b#1;:d;e:,f:h;:|tag:one,tag:two,url:a:b,bare";
    of_artifact(section, "dependencies, 0, exclusions").prints(&["*:d", "e:*", "f:h", "*:*"]);
    of_artifact(section, "dependencies, 0, instructions").prints(&["tag", "url", "bare"]);
    of_artifact(section, r#"dependencies, 0, instructions, WORDS("tag url")"#).prints(&["one", "two", "a:b"]);
}

#[test]
fn the_other_sections_have_their_keys() {
    let coordinate = r#"WORDS("group artifact version")"#;
    of_artifact("-r\n:p#1.0-beta", &format!("parent, {coordinate}")).prints(&["g", "p", "1.0-beta"]);
    of_artifact("-u\nn:b#2", &format!("relocation, {coordinate}")).prints(&["n", "b", "2"]);
    of_artifact("-u\nn.ew", &format!("relocation, {coordinate}")).prints(&["n.ew", "", ""]);
    of_artifact("-i\n:bom#1", r#"managed, 0, WORDS("scope type")"#).prints(&["import", "pom"]);
    of_artifact("-v\n${a}.${b}", "override").prints(&["${a}.${b}"]);
    of_artifact("-p\nurl:http://x", "properties, url").prints(&["http://x"]);
    let parts = "-c\njar\nsources:\nasset:man;$a=\"b;c\"\n:zip;@x.zip";
    of_artifact(parts, "parts").prints(&[":jar", "sources:jar", "asset:man", ":zip"]);
    of_artifact(parts, "parts, asset:man, content").prints(&["$a=\"b;c\""]);
    of_artifact(parts, "parts, :zip, file").prints(&["x.zip"]);
}

#[test]
fn a_fault_is_shown_at_its_place() {
    for (file, place, cause) in [
        ("-d\ng:a#1", "1:1", "comes before any artifact"),
        ("g:a#1\n  -q", "2:3", "there is no switch `-q`"),
        ("g:a", "1:4", "expected `#` and the artifact's version"),
        ("g:a#${v}", "1:5", "must be resolved"),
        ("g:a#1@x", "1:7", "expected a number"),
        ("g:a#1\n-d\ng:b#[1,2", "3:5", "a version range that is closed"),
        ("g:a#1\n-d\ng:b:1.0", "3:5", "looks like a version"),
        ("g:a#1\n-d\ng:b#1;log", "3:10", "`:` in the exclusion"),
        ("g:a#1\n-p\nkey", "3:4", "`key:value`"),
        ("g:a#1\n-r\ng:p#1\ng:b#1", "4:1", "has a parent already"),
    ] {
        select(file, "artifacts").exits(1).says(&format!("r.txt:{place}")).says(cause).says("build.module:3");
    }
}

#[test]
fn a_likely_slip_that_the_format_allows_gives_a_warning() {
    of_artifact("-c\n:jar\ng:b#1", "parts").prints(&[":jar", "g:b#1"]).says("looks like an artifact");
    of_artifact("-p\nk:1\nk:2", "properties, k").prints(&["2"]).says("given twice");
    select(&"g:a#1\n".repeat(31), "artifacts").succeeds().says("10 more warnings are not shown");
}

#[test]
fn the_pom_holds_values_as_text_and_instructions_as_instructions() {
    let project = written("g.h:a#1\n-v\n${v}\n-p\nv:</v>&\n-d\n:b#2-c:test;:|tag:x\n-u\nn");
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>g.h</groupId>
  <artifactId>a</artifactId>
  <version>${v}</version>
  <packaging>jar</packaging>
  <properties>
    <v>&lt;/v&gt;&amp;</v>
  </properties>
  <dependencies>
    <dependency>
      <groupId>g.h</groupId>
      <artifactId>b</artifactId>
      <version>2</version>
      <classifier>c</classifier>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
      <?tag x?>
    </dependency>
  </dependencies>
  <distributionManagement>
    <relocation>
      <groupId>n</groupId>
    </relocation>
  </distributionManagement>
</project>
"#;
    assert_eq!(project.read("m2/g/h/a/1/a-1.pom"), expected);
}

#[test]
fn parts_are_empty_given_or_copied_and_each_file_has_checksums() {
    let project = Project::with_rule("WRITEREPOSITORY(m2, data/r.txt);")
        .file("data/r.txt", "g:a#1\n-c\n:jar\n:pom\nnotes:txt;abc\n:zip;@x.zip\n:jar.sha1;wrong")
        .file("data/x.zip", "abc");
    project.run("r").succeeds();
    let read = |name: &str| project.read(format!("m2/g/a/1/a-1{name}"));
    assert_eq!([read(".jar"), read("-notes.txt"), read(".zip"), read(".jar.sha1")], ["", "abc", "abc", "wrong"]);
    assert!(read(".pom").contains("<artifactId>a</artifactId>"));
    for name in ["-notes.txt", ".zip"] {
        assert_eq!(read(&format!("{name}.md5")), "900150983cd24fb0d6963f7d28e17f72");
        assert_eq!(read(&format!("{name}.sha1")), "a9993e364706816aba3e25717850c26c9cd0d89d");
        assert_eq!(read(&format!("{name}.sha256")), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    }
}

#[test]
fn the_metadata_lists_versions_in_mavens_order() {
    let project = written("g:a#1.10\ng:a#2.0-SNAPSHOT\ng:a#1.9\ng:a#1.10-rc1\n@local");
    let metadata: String = project.read("m2/g/a/maven-metadata-local.xml").split_whitespace().collect();
    let versions = ["1.9", "1.10-rc1", "1.10", "2.0-SNAPSHOT"].map(|it| format!("<version>{it}</version>")).concat();
    let expected = format!("<latest>2.0-SNAPSHOT</latest><release>1.10</release><versions>{versions}</versions>");
    assert!(metadata.contains(&expected), "{metadata}");
    assert!(project.has("m2/g/a/maven-metadata-local.xml.sha1") && !project.has("m2/g/a/maven-metadata.xml"));
}

#[test]
fn writing_again_touches_nothing() {
    let project = written("g:a#1\n-c\n:txt;@r.txt");
    let files = ["maven-metadata.xml", "1/a-1.pom", "1/a-1.txt", "1/a-1.txt.md5"];
    let inodes = || files.map(|file| project.path("m2/g/a").join(file).metadata().unwrap().ino());
    let before = inodes();
    project.run("r").succeeds();
    assert_eq!(inodes(), before);
}

#[test]
fn nothing_is_written_if_anything_is_wrong() {
    for (faulty, cause) in [
        ("..:a#1", "would lead outside"),
        (".etc:a#1", "would lead outside"),
        ("g:..#..", "would lead outside"),
        ("g:a#../../../x", "would lead outside"),
        ("g:a#1\n-c\n/../x:jar", "would lead outside"),
        ("@/../x", "would lead outside"),
        ("g:a#1\n-c\n:jar;@gone.jar", "cannot read the part `gone.jar`"),
        ("g:a#1\n-p\n1<x>:y", "cannot be a name in XML"),
        ("g:a#1\n-p\nk:\u{1}", "XML cannot hold the character U+0001"),
        ("g:a#1\n-d\ng:b#1|t:?><x/>", "cannot hold `?>`"),
    ] {
        let project = Project::with_rule(WRITE).file("r.txt", format!("g:fine#1\n{faulty}"));
        project.run("r").exits(1).says(cause).says(&format!("r.txt:{}", 1 + faulty.lines().count()));
        assert!(!project.has("m2"), "{faulty}");
    }
}

#[test]
fn a_dry_run_shows_the_call_and_writes_nothing() {
    let project = Project::with_rule(WRITE).file("r.txt", "g:a#1");
    project.run("-n r").prints(&["WRITEREPOSITORY(m2, r.txt)"]);
    assert!(!project.has("m2"));
}

#[test]
fn a_step_runs_again_when_the_content_or_a_part_changes() {
    let project = Project::with_rule(&format!("BEGIN STEP m2:\nDELETEDIR(m2);\n{WRITE}\nPRINT(ran);\nend"))
        .file("r.txt", "g:a#1\n-c\n:jar;@x.jar")
        .file("x.jar", "one");
    project.run("r").prints(&["ran"]);
    project.run("r").prints(&[]);
    project.write("x.jar", "two");
    project.run("r").prints(&["ran"]);
    assert_eq!(project.read("m2/g/a/1/a-1.jar"), "two");
    project.write("r.txt", "g:a#2");
    project.run("r").prints(&["ran"]);
    assert!(project.has("m2/g/a/2/a-2.pom") && !project.has("m2/g/a/1"));
}

#[test]
fn a_step_may_make_the_content_file_first() {
    let project = Project::with_rule(&format!("BEGIN STEP m2:\necho g:a#1 > r.txt;\n{WRITE}\nPRINT(ran);\nend"));
    project.run("r").prints(&["ran"]);
    assert!(project.has("m2/g/a/1/a-1.pom"));
    project.run("r").prints(&[]);
}
