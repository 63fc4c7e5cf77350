//! `LOADEXPORTS`: resolving versions, the texts made from them, and what is refused.

mod common;

use common::{Project, Run};

const SHOP: &str = "# Shop\n$bundle-version: 3.4.5 < 5\n\nshop.api:  1.9.7 < 2.0.0 @minor # new\n+ uses:=\"shop.spi\";x=a#b\n\
                    shop.spi inherit\nshop.util: 2 @ micro\n";

fn select(file: &str, keys: &str) -> Run {
    Project::with_rule(&format!("PRINT(LOADEXPORTS(e.pet, {keys}));")).file("e.pet", file).run("r")
}

fn versions(file: &str) -> Run {
    select(file, "packages, LOADEXPORTS(e.pet, packages), version")
}

#[test]
fn a_change_raises_its_part_and_the_bundle_takes_the_greatest() {
    versions(SHOP).prints(&["1.10.0", "3.5.0", "2.0.1"]);
    select(SHOP, r#"WORDS("version baseline constraint")"#).prints(&["3.5.0", "3.4.5", "5.0.0"]);
    versions("$bundle: 1.2.3\na: 1.2.3.rc-1 @ major\nb: inherit\nc: $bundle\nd: 1.2 @ none").prints(&[
        "2.0.0.rc-1",
        "2.0.0",
        "2.0.0",
        "1.2.0",
    ]);
}

#[test]
fn a_package_has_what_was_written() {
    select(SHOP, r#"packages, shop.api, WORDS("baseline constraint change attributes")"#).prints(&[
        "1.9.7",
        "2.0.0",
        "minor",
        "uses:=\"shop.spi\";x=a#b",
    ]);
    select(SHOP, r#"packages, shop.spi, WORDS("baseline constraint change")"#).prints(&["3.4.5", "", ""]);
}

#[test]
fn the_members_of_a_group_share_its_greatest_change() {
    let file = "$bundle: 1\na: $io @ minor\nb: $io\n$io: 1.1.5 @ micro\n$unused: 1 @ major\n";
    versions(file).prints(&["1.2.0", "1.2.0"]);
    select(file, "version").prints(&["2.0.0"]);
}

#[test]
fn the_header_and_the_bnd_file_hold_the_resolved_versions() {
    let header =
        r#"shop.api;version="1.10.0";uses:="shop.spi";x=a#b,shop.spi;version="3.5.0",shop.util;version="2.0.1""#;
    select(SHOP, "header").prints(&[header]);
    select(SHOP, "bnd").prints(&["Bundle-Version: 3.5.0", &format!("Export-Package: {header}")]);
}

#[test]
fn attributes_cannot_leave_their_clause() {
    select("$bundle: 1\na: 1\n+ x=1,secret", "header").exits(1).says("e.pet:3:6").says("a comma outside quotes");
    select("$bundle: 1\na: 1\n+ x=\"1\\\"", "bnd").exits(1).says("e.pet:3:5").says("never closed");
}

#[test]
fn releasing_moves_the_baselines_and_keeps_the_layout() {
    let project = Project::with_rule("WRITEFILE(e.pet, LOADEXPORTS(e.pet, released));").file("e.pet", SHOP);
    project.run("r").succeeds();
    let released = SHOP.replace("3.4.5", "3.5.0").replace("1.9.7", "1.10.0").replace("2 @ micro", "2.0.1 @ none");
    assert_eq!(project.read("e.pet"), released.replace("@minor", "@none"));
}

#[test]
fn a_version_must_stay_below_its_constraint() {
    versions("$bundle: 1\na: 1.9 < 2 @ major")
        .exits(1)
        .says("`a` resolves to 2.0.0, which is not below its constraint 2.0.0")
        .says("e.pet:2:10")
        .says("build.module:3");
    versions("$bundle: 1.4 < 1.5\na: 1 @ minor").exits(1).says("the bundle resolves to 1.5.0").says("e.pet:1:16");
    versions("$bundle: 3\na inherit < 3").exits(1).says("e.pet:2:13");
    versions("$bundle: 1\n$g: 1 < 1.1\na: $g @ minor").exits(1).says("e.pet:2:9");
    versions("$bundle: 1\na: 1.9 < 1.10\nb: 1 < 1.0.0.a\nc: 1.0.0.Z < 1.0.0.a").prints(&["1.9.0", "1.0.0", "1.0.0.Z"]);
}

#[test]
fn each_rule_of_the_format_is_enforced_at_its_place() {
    for (file, place, cause) in [
        ("a: 1", "1:1", "no `$bundle-version` line"),
        ("$bundle: 1\n$bundle-version: 2", "2:1", "appears twice"),
        ("$bundle: 1\na: 1\na: 1", "3:1", "`a` appears twice"),
        ("$bundle: 1\n# a \u{7} bell", "2:5", "non-printable character: U+0007"),
        ("$bundle: 1\n+ x", "2:1", "follow no package"),
        ("$bundle: 1\na: 1\n+ x\n+ y", "4:1", "follow no package"),
        ("$bundle inherit", "1:9", "needs a version of its own"),
        ("$bundle: 1\n$group: 1\na: $grup", "3:4", "did you mean `$group`?"),
        ("$bundle: 1.2.", "1:10", "expected a version, found `1.2.`"),
        ("$bundle: 2147483648", "1:10", "too large"),
        ("$bundle: 2147483647 @ major", "1:1", "too large"),
        ("$bundle: 1 @ huge", "1:14", "`major`, `minor`, `micro` or `none`"),
        ("$bundle: 1 @ minor < 2", "1:20", "expected the end of the entry"),
        ("$bundle: 1\na 1.0", "2:3", "expected `:` and a version"),
    ] {
        select(file, "version").exits(1).says(&format!("e.pet:{place}")).says(cause);
    }
}

#[test]
fn comments_may_precede_attributes_and_a_change_has_any_case() {
    let file = "$bundle: 1\na: 1 @ MINOR\n\n# why\n+ x=1\nb: 1 @ Micro";
    select(file, "header").prints(&[r#"a;version="1.1.0";x=1,b;version="1.0.1""#]);
    select(file, "packages, a, change").prints(&["minor"]);
    select("a: 1\n$bundle: 1\n# why\n+ x", "header").exits(1).says("follow no package");
}
