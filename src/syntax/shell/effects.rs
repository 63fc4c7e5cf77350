//! What shell code does to the shell that runs it. Like all here, it reads text with a NUL for each hole.

use pest::Parser;

use super::commands::{List, Segment};
use super::{Pair, Rule, ShellParser, leading_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Directory,
    /// `export`, `trap`, `umask` and the like, which are of use only to later commands.
    Setting,
    /// `eval` and the like, which may or may not change anything.
    Possible,
    /// `exit 0`, which is meant to skip what follows.
    Success,
    /// Any other `exit`, which stops the build in any case.
    Failure,
    /// `exec program`, after which a shell runs nothing.
    Replacement,
    Assignment,
    /// The variable of `for` or `read`.
    LoopVariable,
}

impl ChangeKind {
    /// Whether the command is of use even with nothing after it.
    pub fn does_work(self) -> bool {
        matches!(self, Self::Possible | Self::Replacement | Self::LoopVariable)
    }
}

#[derive(Clone, Debug)]
pub struct Change {
    pub kind: ChangeKind,
    /// The command's name, or the variable's.
    pub word: String,
    pub offset: usize,
    /// Nothing that runs after it in this code could notice it.
    pub is_idle: bool,
}

#[derive(Debug, Default)]
pub struct Effects {
    /// Those in subshells and plain pipelines are left out.
    pub changes: Vec<Change>,
    pub ends_in_change: bool,
    pub has_compound: bool,
    pub starts_job: bool,
    /// Something other than a test stands before an `&&`, where even `sh -e` would go on after its failure.
    pub may_hide_failure: bool,
}

/// Programs whose failure is an answer, as in `[ -f .env ] && . ./.env`.
const TESTS: [&str; 8] = ["test", "[", "[[", "command", "which", "type", "grep", "cmp"];

fn kind_of_command(words: &[&str], before: &str) -> Option<ChangeKind> {
    let (program, operands) = words.split_first()?;
    let has_operand = operands.iter().any(|word| !word.starts_with('-'));
    match *program {
        "cd" | "pushd" | "popd" => Some(ChangeKind::Directory),
        "exit" if operands == ["0"] || operands.is_empty() && before != "||" => Some(ChangeKind::Success),
        "exit" => Some(ChangeKind::Failure),
        "source" | "." | "unset" | "shift" => Some(ChangeKind::Setting),
        // Without operands these only print.
        "set" | "shopt" if !operands.is_empty() => Some(ChangeKind::Setting),
        "export" | "trap" | "umask" | "ulimit" | "alias" | "readonly" | "declare" | "typeset" if has_operand => {
            Some(ChangeKind::Setting)
        }
        "eval" => Some(ChangeKind::Possible),
        "exec" if operands.is_empty() => Some(ChangeKind::Setting),
        "exec" => Some(ChangeKind::Replacement),
        "command" | "builtin" if operands.first().is_some_and(|first| *first == "cd") => Some(ChangeKind::Directory),
        _ => None,
    }
}

/// The name in `name=…`, `name+=…` or `name[1]=…`.
fn assigned_name(word: &str) -> Option<&str> {
    let name = leading_name(word)?;
    let rest = &word[name.len()..];
    (rest.starts_with('=') || rest.starts_with("+=") || rest.starts_with('[') && rest.contains("]=")).then_some(name)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetBy {
    /// `name=value program`, for that program alone.
    Prefix,
    Assignment,
    /// `for` or `read`
    Loop,
}

/// The variables that one command sets, and its words without the leading assignments.
fn take_apart<'a>(segment: &Segment<'a>) -> (Vec<(&'a str, SetBy)>, Vec<&'a str>) {
    let mut words: Vec<&str> = segment.words.iter().map(Pair::as_str).collect();
    let leading: Vec<&str> = words.iter().map_while(|word| assigned_name(word)).collect();
    words.drain(..leading.len());
    let by = if words.is_empty() { SetBy::Assignment } else { SetBy::Prefix };
    let mut set: Vec<_> = leading.into_iter().map(|name| (name, by)).collect();
    let (operands, by) = match words.as_slice() {
        ["for" | "select", rest @ ..] => (&rest[..rest.len().min(1)], SetBy::Loop),
        ["read" | "mapfile" | "readarray", rest @ ..] | ["getopts", _, rest @ ..] => (rest, SetBy::Loop),
        ["local" | "export" | "readonly" | "declare" | "typeset" | "let", rest @ ..] => (rest, SetBy::Assignment),
        ["printf", "-v", rest @ ..] => (&rest[..rest.len().min(1)], SetBy::Assignment),
        _ => (&[][..], SetBy::Assignment),
    };
    set.extend(operands.iter().filter_map(|word| leading_name(word)).map(|name| (name, by)));
    (set, words)
}

/// The name in `${name:=default}` or `((name = 0; …))`.
fn set_by_expansion<'a>(pair: &Pair<'a>) -> Option<&'a str> {
    let inside = match pair.as_rule() {
        Rule::parameter => &pair.as_str()[2..],
        Rule::arithmetic => pair.as_str().trim_start_matches(['(', ' ']),
        _ => return None,
    };
    let name = leading_name(inside)?;
    let rest = inside[name.len()..].trim_start_matches([' ', ':']);
    (rest.starts_with('=') && !rest.starts_with("==")).then_some(name)
}

/// Every variable that the code sets, in whichever subshell.
pub fn variables_set(marked: &str) -> Vec<(&str, SetBy)> {
    let mut set = Vec::new();
    for pair in ShellParser::parse(Rule::script, marked).into_iter().flat_map(pest::iterators::Pairs::flatten) {
        if let Some(name) = set_by_expansion(&pair) {
            set.push((name, SetBy::Assignment));
        } else if matches!(pair.as_rule(), Rule::script | Rule::subshell) {
            set.extend(List::of(pair).segments.iter().flat_map(|segment| take_apart(segment).0));
        }
    }
    set
}

/// Most commands are one program with its arguments, and need no second parse.
fn is_one_program(marked: &str) -> bool {
    let first = marked.split([' ', '\t']).next().unwrap_or_default();
    let is_built_in =
        matches!(first, "read" | "command" | "builtin" | ":") || kind_of_command(&[first, "x"], "").is_some();
    !is_built_in
        && !first.contains(['=', '<', '>'])
        && !marked.contains([';', '&', '|', '\n'])
        && !marked.contains(":=")
}

fn changes_of(segment: &Segment<'_>) -> Vec<Change> {
    let (set, words) = take_apart(segment);
    let offset = segment.words.get(segment.words.len() - words.len()).or(segment.words.first());
    let offset = offset.map_or(0, |word| word.as_span().start());
    let change = |kind, word: &str| Change { kind, word: word.to_owned(), offset, is_idle: false };
    if let Some(kind) = kind_of_command(&words, segment.before) {
        return vec![change(kind, words[0])];
    }
    let variables = set.into_iter().filter_map(|(name, by)| match by {
        SetBy::Prefix => None,
        SetBy::Assignment => Some(change(ChangeKind::Assignment, name)),
        SetBy::Loop => Some(change(ChangeKind::LoopVariable, name)),
    });
    let expansions = segment.words.iter().flat_map(|word| word.clone().into_inner().flatten());
    let defaults = expansions.filter_map(|pair| set_by_expansion(&pair)).map(|name| change(ChangeKind::Possible, name));
    variables.chain(defaults).collect()
}

pub fn effects(marked: &str) -> Effects {
    let script = (!is_one_program(marked)).then(|| ShellParser::parse(Rule::script, marked).ok()?.next()).flatten();
    let Some(list) = script.map(List::of) else { return Effects::default() };
    let mut effects = Effects { has_compound: list.has_compound, ..Effects::default() };
    // In `program && exit 0`, the rest of the line is there for the case of a failure.
    let ends_in_exit =
        list.segments.last().and_then(|last| last.words.first()).is_some_and(|word| word.as_str() == "exit");
    effects.may_hide_failure = list.segments.iter().filter(|segment| segment.after == "&&").any(|segment| {
        let program = segment.words.first().map_or("", Pair::as_str);
        program == "cd" || !ends_in_exit && !TESTS.contains(&program)
    });
    // Going backwards: whether anything later does work, and whether all of that only reports a failure.
    let (mut work_follows, mut only_reports_follow) = (false, true);
    for (position, segment) in list.segments.iter().rev().enumerate() {
        effects.starts_job |= segment.after == "&";
        let is_apart = !list.has_compound && (segment.before == "|" || matches!(segment.after, "|" | "&"));
        let changes = if is_apart { Vec::new() } else { changes_of(segment) };
        effects.ends_in_change |= position == 0 && changes.iter().any(|change| change.kind != ChangeKind::Replacement);
        let is_idle = !work_follows || segment.after == "||" && only_reports_follow;
        if changes.iter().all(|change| change.kind.does_work()) {
            work_follows = true;
            let program = segment.words.first().map(Pair::as_str);
            only_reports_follow &= matches!(program, Some("echo" | "printf" | "true" | "false" | ":"));
        }
        effects.changes.extend(changes.into_iter().rev().map(|change| Change { is_idle, ..change }));
    }
    effects.changes.reverse();
    if list.defines_function {
        effects.changes.push(Change { kind: ChangeKind::Possible, word: "()".to_owned(), offset: 0, is_idle: false });
    }
    effects
}
