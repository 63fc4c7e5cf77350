//! The rules and inputs that a module offers to the command line, read from its script with nothing evaluated.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::project::ModuleId;
use crate::source::{Source, Span};
use crate::syntax::comments::{comment_above, group_name};
use crate::syntax::{self, tree::Member};
use crate::verify::names::Routine;
use crate::verify::program::{Declaration, Program};
use crate::verify::signature::Parameter;

pub(super) struct Rule<'a> {
    pub name: &'a str,
    /// The module or import where it is declared.
    pub script: ModuleId,
    pub span: Span,
    /// Its own; an adopted rule may have another where it is written.
    pub description: String,
    pub inherited_description: String,
    pub local: bool,
    pub parameters: &'a [Parameter],
    pub group: Option<&'a str>,
}

/// `deploy stage [region=eu] [flags...]`
pub(super) fn usage(rule: &str, parameters: &[Parameter]) -> String {
    let words = parameters.iter().map(|parameter| match parameter.shown_default().filter(|text| !text.is_empty()) {
        Some(default) => format!(" [{}={default}]", parameter.label()),
        None if parameter.is_required() => format!(" {}", parameter.name),
        None => format!(" [{}]", parameter.label()),
    });
    rule.to_owned() + &words.collect::<String>()
}

impl Rule<'_> {
    pub fn is_private(&self) -> bool {
        self.name.starts_with('_')
    }

    pub fn best_description(&self) -> &str {
        if self.description.is_empty() { &self.inherited_description } else { &self.description }
    }
}

pub(super) struct Input<'a> {
    pub name: &'a str,
    /// The module or import where it is declared.
    pub script: ModuleId,
    pub span: Span,
    pub description: String,
    /// The items as they are written. Absent if the declaration has no value.
    pub default: Option<Vec<&'a str>>,
    pub required: bool,
}

pub(super) fn rules(program: &Program, module: ModuleId) -> Vec<Rule<'_>> {
    let source = |script: ModuleId| &program.project[script].source;
    let describe = |rule: &Routine| description(source(rule.declared_in), rule.name_span);
    let mut groups_by_script = FxHashMap::default();
    let rule = |name| {
        let rule = program.names.rule(module, name)?;
        let groups = groups_by_script.entry(rule.declared_in).or_insert_with(|| groups(source(rule.declared_in)));
        let original = program.names.rule(rule.home, name).filter(|_| rule.home != rule.declared_in);
        Some(Rule {
            name,
            script: rule.declared_in,
            span: rule.name_span,
            description: describe(rule),
            inherited_description: original.map(describe).unwrap_or_default(),
            local: rule.is_local(),
            parameters: &rule.parameters,
            group: groups[..groups.partition_point(|(start, _)| *start < rule.name_span.start())]
                .last()
                .map(|group| group.1),
        })
    };
    program.names.rule_names(module).filter_map(rule).collect()
}

/// The module's own inputs, then those of its imports that it does not declare again.
pub(super) fn inputs(program: &Program, module: ModuleId) -> Vec<Input<'_>> {
    let mut inputs = inputs_of_script(program, module);
    for import in program.project[module].imports.iter().rev() {
        let mut imported = inputs_of_script(program, *import);
        imported.retain(|input| inputs.iter().all(|known| known.name != input.name));
        inputs.append(&mut imported);
    }
    inputs
}

fn inputs_of_script(program: &Program, module: ModuleId) -> Vec<Input<'_>> {
    let source = &program.project[module].source;
    let declarations = &program.code[module.0].declarations;
    let several_lines = |input: &Declaration| input.input && source.slice(input.written).contains('\n');
    // Comments may stand between the lines of a value, and only the syntax tree knows where its items are.
    let tree = declarations.iter().any(several_lines).then(|| syntax::parse(source).module).flatten();
    let written = tree.iter().flat_map(|tree| &tree.members).find_map(|member| match member {
        Member::Variables(block) => Some(&block.entries),
        _ => None,
    });
    let inputs = declarations.iter().enumerate().filter(|(_, declaration)| declaration.input);
    let inputs = inputs.map(|(position, input)| {
        let name = &input.assignment.name;
        let items = match written.and_then(|written| written.get(position)) {
            Some(written) => written.value.iter().map(|item| source.slice(item.span)).collect(),
            None => Some(source.slice(input.written)).into_iter().filter(|item| !item.is_empty()).collect(),
        };
        Input {
            name: &name.text,
            script: module,
            span: name.span,
            description: description(source, name.span),
            default: input.has_value.then_some(items),
            required: input.creates && !input.has_value,
        }
    });
    inputs.collect()
}

/// Where each group starts, and its name. Only lines between the blocks count.
fn groups(source: &Arc<Source>) -> Vec<(usize, &str)> {
    let (mut groups, mut offset) = (Vec::new(), 0);
    for line in source.text.split_inclusive('\n') {
        groups.extend(group_name(line).map(|name| (offset, name)));
        offset += line.len();
    }
    if !groups.is_empty()
        && let Some(module) = syntax::parse(source).module
    {
        let blocks: Vec<Span> = module.members.iter().map(Member::span).collect();
        groups.retain(|(start, _)| {
            let next = blocks.get(blocks.partition_point(|block| block.end() <= *start));
            *start > module.span.start() && next.is_some_and(|block| *start <= block.start())
        });
    }
    groups
}

/// The comment right above a declaration, as one line.
fn description(source: &Source, at: Span) -> String {
    comment_above(source, at).split_whitespace().collect::<Vec<_>>().join(" ")
}
