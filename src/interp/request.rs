//! What the command line asks of a run.

use smol_str::SmolStr;

use super::Arguments;
use crate::project::ModuleId;

/// A rule that the command line asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    pub module: ModuleId,
    pub rule: SmolStr,
    pub arguments: Arguments,
}

/// `NAME=VALUE` or `NAME+=VALUE` from the command line.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: SmolStr,
    pub change: InputChange,
    pub value: SmolStr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputChange {
    Replace,
    Append,
}
