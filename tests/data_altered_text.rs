//! Altered text in a spec: what it does without Velocity at hand, and where it differs. `data_peers` compares the two.

mod common;

use common::{Project, Run};

/// The template stands in big text, so it needs no escapes. It starts on line 1, column 6.
fn render(template: &str) -> Run {
    Project::with_variables("NAME := Shop;\nN := 3;\nOFF := false;\nmy-list := a\n b;", "PRINT(LOADSPEC(a.spec));")
        .file("a.spec", format!(r#"@("""{template}""")"#))
        .run("r")
}

#[track_caller]
fn renders(cases: &[(&str, &str)]) {
    for (template, text) in cases {
        render(template).prints(&[text]);
    }
}

#[test]
fn references_are_script_variables_and_stay_as_written_without_one() {
    renders(&[
        ("$NAME-${NAME}x ${my-list} $NAME.", "Shop-Shopx a b Shop."),
        ("$gone ${gone.a()} [$!gone$!{gone}] ${gone|'else'} ${work}", "$gone ${gone.a()} [] else ${work}"),
        ("$5 $ ${HOME:-x} #fff page#endnotes a\\b", "$5 $ ${HOME:-x} #fff page#endnotes a\\b"),
        (r"\$NAME \\$NAME \$gone \#if #[[$NAME #end]]#", r"$NAME \Shop \$gone #if $NAME #end"),
    ]);
    render("$NAME.txt").prints(&["$NAME.txt"]).says("write `${NAME}`");
}

#[test]
fn work_is_the_running_rule_and_module_even_inside_a_function() {
    let blocks =
        "BEGIN FUNCTION show:\nPRINT(LOADSPEC(a.spec));\nend\nBEGIN RULE one: show(); end\nBEGIN RULE two: show(); end";
    Project::with_blocks(blocks)
        .file("a.spec", r#"@("${work.owner()} ${work.rule()} $work.rule.toUpperCase()")"#)
        .run("one two")
        .prints(&["top one ONE", "top two TWO"]);
}

#[test]
fn arg_shows_any_kind_of_argument() {
    Project::with_rule("PRINT(LOADSPEC(a.spec));")
        .file("a.spec", "b(67L, [TRUE, 'x'], T('y'))")
        .file("b.spec", r##"@("#arg(0,'n')/#arg( 1, \"list\" )/#arg(2,'object')")"##)
        .run("r")
        .prints(&[r#"67/true x/T("y")"#]);
}

#[test]
fn set_computes() {
    renders(&[
        ("#set($x = 1 + 2 * ($N - 1) % 3)$x", "2"),
        ("#set($x = 7 / 2)#set($y = -$N / 2.0)$x $y", "3 -1.5"),
        ("#set($NAME = \"$NAME!\" + '$NAME''s' + 1)$NAME", "Shop!$NAME's1"),
        ("#set($m = {'k': [4, 5]})$m.k[1] $m.get('k').size() $m.keySet()", "5 2 [k]"),
        ("$NAME.replace('o', '0').substring(1, 3) $NAME.length() ${my-list[1]}", "h0 4 b"),
    ]);
}

#[test]
fn if_takes_the_first_branch_that_holds() {
    renders(&[
        ("#if($N > 3)a#elseif($N == 3 && $NAME ne 'x')b#{else}c#end", "b"),
        ("#if($OFF || $gone || [])a#{else}c#end", "c"),
        ("#if(!$gone and not ('1.10' == '1.1'))a#end", "a"),
        ("#if($gone && $gone > 1)a#{end}b", "b"),
    ]);
}

#[test]
fn foreach_loops_over_lists_ranges_and_scalars() {
    renders(&[
        ("#foreach($x in ${my-list})$foreach.count=$x#if($foreach.hasNext),#end#end $x", "1=a,2=b $x"),
        ("#foreach($i in [$N..2])#foreach($j in [1..2])$i$j #end$foreach.index;#end", "31 32 0;21 22 1;"),
        ("#foreach($x in $NAME)<$x>#end#foreach($x in $gone)!#end", "<Shop>"),
    ]);
}

#[test]
fn comments_and_line_breaks_after_directives_leave_nothing() {
    renders(&[
        ("a #set($x = 1)  \nb#if(true)\nc#end\nd", "a bcd"),
        ("a#* $NAME\n#if *#b ## rest\nc", "ab c"),
        ("a\n  #foreach($i in [1..2])\n  ## why\n  $i\n  #end  \nb", "a\n      1\n      2\n  b"),
    ]);
}

#[test]
fn a_missing_value_sets_nothing_and_is_in_no_order() {
    renders(&[
        ("#set($NAME = $gone)#set($x = 1)#set($x = $gone + 1)$NAME $x", "Shop 1"),
        ("#if($gone > 1 || $gone <= 1)a#{else}b#end#set($x = 'a' + $gone)$x", "ba$gone"),
    ]);
    render("#set($x = 1 / 0)$x").prints(&["$x"]).says("warning: this divides by zero").says("a.spec:1:16");
    render("#if($NAME < 1)a#{else}b#end").prints(&["b"]).says("warning: `Shop` is not a number");
    render("#if('a')a#{else}b#end").prints(&["b"]).says("never holds");
    render("#foreach($x in 'a')a#{end}b").prints(&["b"]).says("the loop does not run");
}

#[test]
fn only_the_values_of_a_script_keep_its_rules() {
    renders(&[
        ("#set($l = ['a', 'b'])$l ${my-list}", "[a, b] a b"),
        ("#set($off = 'false')#set($copy = $OFF.trim())#if($off)a#end#if($copy)b#end", "a"),
        ("#set($own = '3' + 1)#set($x = $N + 1)$own $x", "31 4"),
        ("#set($m = {3: 'a'})$m[$N] $m['3'] ${my-list[-1]} $NAME[0]", "a $m['3'] b Shop"),
        ("#set($a-b = 1)#set($a = 2)$a-b $a-c #set($x = \"$a-b\")$x", "1 2-c 1"),
    ]);
}

#[test]
fn lists_and_maps_change_in_place_and_loops_know_their_parents() {
    renders(&[
        ("#set($l = [])#set($m = {'l': $l})#set($m.k = $l.add(1))#set($l[0] = 2)$m", "{l=[2], k=true}"),
        (
            "#foreach($p in $NAME.split('[h]'))#foreach($i in [1..9])$p$foreach.parent.index$velocityCount#break#end#end",
            "S01op11",
        ),
    ]);
}

#[test]
fn a_fault_is_shown_at_its_place_in_the_file() {
    for (template, place, cause) in [
        ("a\n #include('x')", "2:2", "does not support the directive `#include`"),
        ("#stop", "1:6", "`#stop`"),
        ("#mine(1)", "1:6", "`#mine`"),
        ("#if(true)a", "1:6", "has no `#end`"),
        ("a#end", "1:7", "closes no `#if`"),
        ("#if(true)#else#else#end", "1:20", "follows no `#if`"),
        ("#set($x 1)", "1:14", "expected `=`"),
        ("#* open", "1:6", "never closed"),
        ("#foreach($x in $NAME.lines())#end", "1:21", "text has no method `lines`"),
        ("$NAME.substring()", "1:6", "that takes no arguments"),
        ("$NAME.split('(?=o)')", "1:6", "cannot use the pattern"),
        ("$NAME.replaceAll('o', '$1')", "1:6", "stands for nothing"),
        ("#set($l = [1])#foreach($x in $l)$l.add(1)#end", "1:35", "inside its own loop"),
        ("${my-list.get(-1)}", "1:6", "position -1 is out of range"),
        ("${my-list[2]}", "1:6", "position 2 is out of range"),
    ] {
        render(template).exits(1).says(&format!("a.spec:{place}")).says(cause);
    }
    let escaped = Project::with_rule("PRINT(LOADSPEC(a.spec));").file("a.spec", r##"@("\u00e9\n\"#parse")"##);
    escaped.run("r").exits(1).says("a.spec:1:14");
}

#[test]
fn depth_and_work_are_limited_and_length_is_not() {
    for opening in ["#if(true)", "$a.b(", "${a|", "${a[$b[$c.d("] {
        render(&opening.repeat(100_000)).exits(1).says("deeper than the limit of 256");
    }
    render("#set($a = 0)#foreach($i in [1..999])#set($a = [$a])#end$a").exits(1).says("deeper than the limit of 256");
    for usage in ["$a", "$a.equals([$a])"] {
        render(&format!("#set($a = [])$a.add($a){usage}")).exits(1).says("deeper than the limit of 256");
    }
    render("$NAME.repeat(99999999999)").exits(1).says("the limit of");
    render("#foreach($i in [1..99999999999])#end").exits(1).says("more than the limit");
    render("#set($a = 'x')#foreach($i in [1..99])#set($a = $a + $a)#end").exits(1).says("the limit of");
    render(&format!("#set($a = {}0)$a", "1+".repeat(20_000))).prints(&["20000"]);
}
