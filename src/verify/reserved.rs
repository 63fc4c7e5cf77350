//! The words that a script cannot use as names.

use crate::builtins;
use crate::source::Diagnostic;
use crate::syntax::tree::Name;

/// The built-ins that need no parentheses.
pub const BARE_BUILTINS: [&str; 2] = ["PATH", "MODULENAME"];

const RESERVED_IN_ANY_CASE: [&str; 8] = ["begin", "end", "if", "then", "else", "for", "var", "in"];
const RESERVED: [&str; 13] = [
    "MODULE",
    "FUNCTION",
    "RULE",
    "VARIABLES",
    "INTERFACE",
    "SUBMODULES",
    "DEPENDENCY",
    "IS",
    "INPUT",
    "LOCAL",
    "UPDATE",
    "INHERITED",
    "PUBLIC",
];

/// Why a name cannot be declared, if it cannot.
pub fn reservation(name: &Name, in_body: bool) -> Option<Diagnostic> {
    let text = name.text.as_str();
    let what = if RESERVED.contains(&text) || RESERVED_IN_ANY_CASE.iter().any(|word| word.eq_ignore_ascii_case(text)) {
        "a keyword"
    } else if builtins::find(text).is_some_and(|builtin| builtin.reserved) {
        "a built-in"
    } else {
        return None;
    };
    let mend = match text {
        "PATH" if in_body => {
            "to change where programs are found, write `EXPORT var TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};`"
        }
        "PATH" => "to change where programs are found, write `EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};`",
        _ => "choose another name",
    };
    Some(Diagnostic::error(format!("`{text}` is {what}, so it cannot be a name")).help(mend))
}
