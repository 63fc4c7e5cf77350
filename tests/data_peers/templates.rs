//! Makes templates from a seed. They keep clear of the differences that `docs/altered-text.md` lists.
//!
//! In a form, a capital between `<` and `>` stands for a part of that kind, which is made from a form in turn.

use fastrand::Rng;

const START: &str =
    "#set($s = <Q>)#set($t = <Q>)#set($n = <D>)#set($l = [<Q>, <D>, <Q>])#set($m = {'k': <D>, 'j': <Q>})";

/// The forms of a kind, and how many of the first are simple enough to end the nesting.
fn forms(kind: char) -> (&'static [&'static str], usize) {
    match kind {
        'P' => (PIECES, 8),
        'W' => (&["", "", "", " ", "  ", "\t", "\n", "\n", " \n", "\n\n", "\n  ", "\r\n"], 12),
        'Q' => (&["'World'", "'a,b,,c,'", "' x y '", "'ä/Öß'", "'1.10'", "'12'", "'it''s'", "'false'", "'aAa'"], 9),
        'D' => (&["0", "1", "1", "2", "3", "-1", "10"], 7),
        'I' => (&["0", "1", "2"], 3),
        'C' => (&["'a'", "','", "'o'", "''", "' '", "'ld'", "'W'", "'1'"], 8),
        'X' => (PATTERNS, PATTERNS.len()),
        'T' => (TEXTS, 2),
        'N' => (NUMBERS, 1),
        'B' => (TRUTHS, 1),
        'L' => (LISTS, 1),
        'M' => (CHANGES, CHANGES.len()),
        'R' => (REFERENCES, 6),
        'V' => (&["<Q>", "<D>", "true", "1.5", "$gone", "$s", "$n", "<T>", "<N>", "[<D>, <Q>]", "{'a': <D>}"], 7),
        'A' => (SUMS, 4),
        'E' => (CONDITIONS, 4),
        'F' => (&["$l", "$m", "[1..3]", "[$n..1]", "[]", "$gone", "[$gone, 1]", "$s", "<L>", "$s.split(<X>)"], 8),
        _ => unreachable!("no part is called {kind}"),
    }
}

const PIECES: &[&str] = &[
    "text<W>",
    "a, b. <W>",
    "é (1) #fff $5 100% <W>",
    "<W>",
    "<R> ",
    "$s.<W>;",
    "${n}x",
    " \\$s \\\\$s \\$gone \\\\\\$gone \\#if $\\!s ;",
    "<P><P>",
    "<P><W><P><W><P>",
    "<R><W>;",
    "[<R>]",
    "<R> <R>\n",
    "<M> $l $m ",
    "<W>#set($x = <A>)<W>$x ",
    "<W>#set( $x=<V> )<W>",
    "#set($x = <E>)$x ",
    "#set($x = <T> + <V> + <V>)$x ",
    "#set($x = <V> + <Q>)$x ",
    "#set($x = \"<T>; $!gone ${n}\")$x ",
    "#set($my-name = <V>)$my-name ${my-name} ",
    "#set($m.k = <V>)#set($m[<C>] = <V>)$m ",
    "#set($l[-1] = <V>)$l ",
    "#set($other = $l)#set($x = $other.add(<D>))$l.size() ",
    "<W>#if(<E>)<W><P><W>#{end}<W>",
    "#if (<E>)<W><P>#{else}<W><P>#end<W>;",
    "#if(<E>)<W><P>#elseif(<E>)<W><P>#else\n<P>#end\n",
    "<W>#foreach($i in <F>)<W>$i <W>#end<W>;",
    "#foreach($i in [1..2])<W><P><W>#end\n",
    "#foreach($i in <F>)$velocityCount/$foreach.index $foreach.first $foreach.last#if($velocityHasNext),#end#end $i ",
    "#foreach($i in [1..2])#foreach($j in <F>)$foreach.parent.count$foreach.topmost.index$velocityCount #end$foreach.count#end ",
    "#foreach($i in <F>)$!i #if($foreach.count == <I>)#break<W>#end;#end ",
    "#foreach($e in $m.entrySet())$e.key=$e.getValue() $e #end ",
    "<W> ## note $s\n<W>",
    "<W>#* note\n#if *#<W>",
    "#[[$s #end]]#<W>",
];
#[rustfmt::skip]
const REFERENCES: &[&str] = &[
    "$s", "$!gone", "$gone.a()", "$x", "$m.k", "$m.none", "<T>", "<T>", "<N>", "<B>", "<L>", "$l[-1]", "$l[<I>]",
    "$l.get(<I>)", "$m['j']", "$!m.get(<C>)", "${s.length()}", "$l.size", "$s.none", "$m.getOrDefault(<C>, <V>)",
    "$s.split(<X>, -1).size()", "$l[$l.indexOf(<V>)]", "$s.charAt(<I>)", "$m.keySet()", "$m.values()", "$m.entrySet()",
];
#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "$s", "$t", "<T>.toUpperCase()", "<T>.toLowerCase()", "<T>.trim()", "<T>.strip()", "$s.substring(<I>)",
    "$t.substring(<I>, 2)", "<T>.concat(<T>)", "<T>.replace(<C>, <C>)", "<T>.replaceAll(<X>, <C>)", "<T>.repeat(<I>)",
    "<T>.replaceFirst(<X>, '[$0]')", "<T>.replaceAll('(\\w)(?<b>.)', '${b}\\$$1')", "<N>.toString()", "<L>.toString()",
    "$s.join(<C>, ['p', <T>])", "$s.valueOf(<N>)",
];
#[rustfmt::skip]
const PATTERNS: &[&str] = &[
    "','", "'\\.'", "'.'", "''", "'\\s+'", "'[a-o]'", "'a*'", "'^.|.$'", "'\\Q.\\E'", "'\\p{Upper}'", "'(?i)A'", "'\\d{2}'",
    "'/|,'", "'[\\d-.]'", "'[^\\p{Alpha}]+'",
];
#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "$n", "<T>.length()", "<T>.indexOf(<C>)", "<T>.indexOf(<C>, <D>)", "<T>.lastIndexOf(<C>)", "<L>.size()", "$m.size()",
    "<T>.lastIndexOf(<C>, <D>)", "<T>.compareTo(<T>)", "<T>.compareToIgnoreCase(<T>)", "<T>.hashCode()", "$s.indexOf(97)",
    "<L>.indexOf(<V>)", "<L>.lastIndexOf(<V>)", "<T>.split(<X>).size()", "<T>.split(<X>, <D>).size()", "$n.compareTo(<D>)",
];
#[rustfmt::skip]
const TRUTHS: &[&str] = &[
    "$l.empty", "<T>.isEmpty()", "<T>.isBlank()", "<T>.contains(<C>)", "<T>.startsWith(<C>)", "<T>.startsWith(<C>, <D>)",
    "<T>.endsWith(<C>)", "<T>.equals(<V>)", "<T>.equalsIgnoreCase(<T>)", "<T>.matches(<X>)", "<T>.matches('.*[a-d].*')",
    "<L>.contains(<V>)", "<L>.containsAll([<V>])", "<L>.equals(<L>)", "$m.containsKey(<V>)", "$m.containsValue(<V>)",
];
const LISTS: &[&str] = &["$l", "$l", "$l.subList(0, <I>)"];
#[rustfmt::skip]
const CHANGES: &[&str] = &[
    "$l.add(<V>)", "$l.add(<I>, <V>)", "$l.addAll([<V>, <V>])", "$l.set(<I>, <V>)", "$l.remove(<I>)", "$l.remove(<Q>)",
    "$l.removeAll([<V>, <Q>])", "$m.put(<C>, <V>)", "$!m.put(<D>, <V>)", "$m.putIfAbsent('k', <V>)", "$m.putAll({'z': <V>})",
    "$m.remove('k')", "$m.replace('j', <V>)", "$m.clear()",
];
#[rustfmt::skip]
const SUMS: &[&str] = &[
    "<D>", "$n", "2.5", "1e7", "<N>", "$gone", "<A> + <A>", "<A> - <A>", "<A> * <A>", "<A> / <A>", "<A> % <A>", "(<A>)",
    "2147483647",
];
#[rustfmt::skip]
const CONDITIONS: &[&str] = &[
    "true", "$gone", "$s", "$n", "<V>", "<B>", "<B>", "<V> == <V>", "<V> != <V>", "<A> < <A>", "<A> ge <A>", "<V> > <V>",
    "<A> == <A>", "<E> && <E>", "<E> or <E>", "!(<E>)", "!<B>", "not $gone",
];

pub fn generate(seed: u64) -> String {
    let mut template = String::new();
    fill(&format!("{START}<W><P><P><W>"), 4, &mut Rng::with_seed(seed), &mut template);
    template
}

fn fill(form: &str, depth: usize, random: &mut Rng, out: &mut String) {
    let mut rest = form;
    while let Some(first) = rest.chars().next() {
        if let [b'<', kind @ b'A'..=b'Z', b'>', ..] = *rest.as_bytes() {
            let (forms, simple) = forms(kind.into());
            let form = forms[random.usize(..if depth == 0 { simple } else { forms.len() })];
            fill(form, depth.saturating_sub(1), random, out);
            rest = &rest[3..];
        } else {
            out.push(first);
            rest = &rest[first.len_utf8()..];
        }
    }
}
