//! Every built-in, in the order of the reference. Adding one takes an entry here and one function.

use super::{
    Builtin, Call, Effect, Takes, Yields, collections, commands, data, dotenv, files, info, paths, patterns, services,
    template, text,
};
use crate::stop::{Outcome, Stop};
use crate::value::Value;

macro_rules! builtins {
    ($($name:ident($($parameter:literal),*): $takes:expr, $effect:ident, $yields:ident, $reserved:expr, $run:path, $help:literal;)*) => {
        &[$(Builtin {
            name: stringify!($name),
            parameters: &[$($parameter),*],
            takes: $takes,
            effect: Effect::$effect,
            yields: Yields::$yields,
            reserved: $reserved,
            help: $help,
            run: $run,
        }),*]
    };
}

const RESERVED: bool = true;
const ADDED: bool = false;

pub static TABLE: &[Builtin] = builtins! {
    PATH(): Takes::Values, None, Text, RESERVED, info::path,
        "The running module's directory: absolute, with no trailing slash. The parentheses may be left out.";
    MODULENAME(): Takes::Values, None, Text, RESERVED, info::module_name,
        "The running module's name. The parentheses may be left out.";
    MODULEINTERFACE("module"): Takes::Module, None, Text, RESERVED, info::module_interface,
        "The absolute paths in a module's Interface block.";
    MODULEVALUE("modules", "name"): Takes::ModuleVariable, None, Text, ADDED, interpreted,
        "The present values of a variable in each of the modules, as `${module.NAME}` gives them.";
    RUNRULE("modules", "rule", "[alone]"): Takes::ModuleRule, Waits, Nothing, ADDED, interpreted,
        "Runs a rule of each module once, as `DEPENDENCY module.rule` does. With the word `alone` there is no cascade, and a module may lack the rule.";
    RULENAME(): Takes::Values, None, Text, ADDED, info::rule_name,
        "The running rule's name, also in a function that it calls.";
    ENV("name", "[default]"): Takes::Name, None, Text, ADDED, info::environment,
        "An environment variable; if it is not set, the default, or else an empty collection. An unquoted name is always literal.";
    DOTENV("file"): Takes::Paths(1), Reads, Nothing, ADDED, dotenv::load,
        "Adds the variables of a `.env` file to the environment of `ENV` and of commands, in this module and below. The real environment wins, and a missing file is fine. It may stand in the Variables block.";
    OS(): Takes::Values, None, Text, ADDED, info::system,
        "The operating system, such as `linux` or `macos`.";
    ARCH(): Takes::Values, None, Text, ADDED, info::architecture,
        "The processor, such as `x86_64` or `aarch64`.";
    WHICH("programs"): Takes::Values, None, Text, ADDED, info::which,
        "Where each program is found on modbuild's own `$PATH`, with links resolved; nothing for one that is missing. It waits for no step.";
    ARGUMENTS(): Takes::Values, None, Text, ADDED, info::arguments,
        "What follows `--` on the command line.";
    PRINT("value…"): Takes::Values, Acts, Nothing, RESERVED, commands::print,
        "Writes to standard output, an element a line. Several arguments go on one line, separated by `, `.";
    EXECUTE("command", "argument…"): Takes::Command, Acts, Nothing, RESERVED, commands::execute,
        "Runs a command. With arguments, the first names a program, which is started without a shell.";
    CAPTURE("command", "argument…"): Takes::Command, Waits, Text, ADDED, commands::capture,
        "The lines that a command prints. It is not echoed, and its failure stops the build.";
    SUCCEEDS("command", "argument…"): Takes::Command, Waits, Fact, ADDED, commands::succeeds,
        "Whether a command exits with status 0. It is not echoed. Like `CAPTURE`, it runs even under `--dry-run`.";
    RAW("code"): Takes::Values, None, Code, ADDED, commands::raw,
        "In a command's hole, pastes the value as shell code.";
    POOL("name", "size"): Takes::Values, None, Nothing, ADDED, commands::pool,
        "In a step: at most that many steps of the pool run at once. It does not make the step stale.";
    WAIT(): Takes::Values, Waits, Nothing, ADDED, commands::wait,
        "Waits for all earlier steps.";
    CONFIRM("question"): Takes::Values, Waits, Nothing, ADDED, commands::confirm,
        "Asks on the terminal, after all earlier steps, and stops the build unless the answer is yes. `--yes` answers for you; without it and without a terminal, it fails.";
    START("name", "command", "argument…"): Takes::Service, Waits, Nothing, ADDED, services::start,
        "Starts a long-running command after the earlier steps, and goes on. Its lines appear at once, after its name.";
    STOP("name"): Takes::Values, Stops, Nothing, ADDED, services::stop,
        "Ends that service and all that it started, after the earlier steps.";
    FAIL("message…"): Takes::Values, None, Nothing, ADDED, commands::fail,
        "Stops the build with the message and exit status 1.";
    FILEEXISTS("paths"): Takes::Paths(1), Reads, Fact, RESERVED, files::file_exists,
        "Whether there is at least one path, and all of them are files.";
    DIREXISTS("paths"): Takes::Paths(1), Reads, Fact, RESERVED, files::directory_exists,
        "Whether there is at least one path, and all of them are directories.";
    TIMESTAMP("paths"): Takes::Paths(1), Reads, Fact, RESERVED, files::timestamp,
        "When each file last changed, in nanoseconds since 1970; 0 if it is missing.";
    NEWEST("paths"): Takes::Paths(1), Reads, Fact, ADDED, files::newest,
        "The greatest `TIMESTAMP`; 0 for no paths.";
    GLOB("pattern", "pattern…"): Takes::Values, Reads, Text, ADDED, files::glob,
        "The matching files, sorted; relative if the pattern is. `**` crosses directories, but not links. A hidden name matches only a leading dot.";
    READFILE("paths"): Takes::Paths(1), Reads, Text, ADDED, files::read,
        "The lines of a text file, without trailing white space and without blank lines at the top and end.";
    FILLTEMPLATE("file"): Takes::Template, Reads, Text, ADDED, template::fill,
        "The lines of a text file, with each `@NAME@` replaced by that variable. An unknown name is an error.";
    WRITEFILE("path", "value"): Takes::Paths(1), Acts, Nothing, ADDED, files::write,
        "Writes an element a line, atomically, and only if the content differs. Creates parent directories.";
    COPYFILE("destination", "source"): Takes::Paths(2), Acts, Nothing, RESERVED, files::copy,
        "Copies with permissions, creates parent directories, and replaces the destination atomically. Collections pair up.";
    MOVEFILE("destination", "source"): Takes::Paths(2), Acts, Nothing, RESERVED, files::rename,
        "Moves as `COPYFILE` copies, also across file systems.";
    CREATEDIR("paths"): Takes::Paths(1), Acts, Nothing, RESERVED, files::create_directory,
        "Creates directories, with their parents.";
    CREATEFILE("paths"): Takes::Paths(1), Acts, Nothing, RESERVED, files::create_file,
        "Creates empty files, with their parents. An existing file keeps its content and gets a new time.";
    DELETEFILE("paths"): Takes::Paths(1), Acts, Nothing, RESERVED, files::delete_file,
        "Deletes files. A missing one is fine.";
    DELETEDIR("paths"): Takes::Paths(1), Acts, Nothing, RESERVED, files::delete_directory,
        "Deletes directories with all in them, and follows no link. Refuses an empty string, the home directory, and a directory that is or holds a module.";
    CONCAT("text", "text…"): Takes::Padded, None, Text, RESERVED, text::concatenate,
        "Joins its arguments; collections pair up as with `[*]`. Unquoted text keeps the white space before its comma.";
    REPLACE("text", "old", "new"): Takes::Values, None, Text, RESERVED, text::replace,
        "Replaces every occurrence of `old`, which must not be empty.";
    MATCH("text", "pattern"): Takes::Values, None, Text, ADDED, patterns::find,
        "Of each element that a regular expression matches, the groups of the first match, or all of it if there are none.";
    SUBSTITUTE("text", "pattern", "new"): Takes::Values, None, Text, ADDED, patterns::substitute,
        "Replaces every match of a regular expression. In `new`, `$1` is a group, `$0` the match, and `$$` a dollar sign.";
    SUBSTRING("text", "start", "end"): Takes::Values, None, Text, RESERVED, text::substring,
        "The characters from `start`, counted from 0, to just before `end`. Out of range gives the empty string.";
    INDEXOF("text", "part"): Takes::Values, None, Fact, RESERVED, text::index_of,
        "Where `part` first occurs, counted from 0; also 0 if it does not. Single values only.";
    SPLIT("text", "delimiter"): Takes::Values, None, Text, RESERVED, text::split,
        "The pieces between a literal delimiter, empty ones included. Single values only.";
    WORDS("text"): Takes::Values, None, Text, ADDED, text::words,
        "Splits as a shell splits words: quotes and backslashes count, and nothing is expanded.";
    UPPER("text"): Takes::Values, None, Text, ADDED, text::upper,
        "In upper case.";
    LOWER("text"): Takes::Values, None, Text, ADDED, text::lower,
        "In lower case.";
    TRIM("text"): Takes::Values, None, Text, ADDED, text::trim,
        "Without white space at either end.";
    CONTAINS("text", "part"): Takes::Values, None, Fact, ADDED, text::contains,
        "Whether any element contains `part`.";
    STARTSWITH("text", "part"): Takes::Values, None, Fact, ADDED, text::starts_with,
        "Whether any element starts with `part`.";
    ENDSWITH("text", "part"): Takes::Values, None, Fact, ADDED, text::ends_with,
        "Whether any element ends with `part`.";
    IF("condition", "a", "[b]"): Takes::Condition, None, Text, ADDED, interpreted,
        "`a` if the condition holds, else `b`, or nothing. The condition is written as after `if`, and only the chosen side is evaluated.";
    SIZE("list"): Takes::Collection, None, Fact, RESERVED, collections::size,
        "The number of elements.";
    HAS("list", "element"): Takes::Values, None, Fact, ADDED, collections::has,
        "Whether any element equals `element`.";
    JOIN("list", "separator"): Takes::Values, None, Text, ADDED, collections::join,
        "The elements as one string.";
    FILTER("list", "pattern"): Takes::Values, None, Text, ADDED, collections::filter,
        "The elements that match a pattern, in which `*` also matches `/`.";
    EXCLUDE("list", "pattern"): Takes::Values, None, Text, ADDED, collections::exclude,
        "The elements that `FILTER` would drop.";
    SORT("list"): Takes::Values, None, Text, ADDED, collections::sort,
        "The elements in the order of their code points.";
    REVERSE("list"): Takes::Values, None, Text, ADDED, collections::reverse,
        "The elements from last to first.";
    UNIQUE("list"): Takes::Values, None, Text, ADDED, collections::unique,
        "The first of each set of equal elements.";
    BASENAME("paths"): Takes::Values, None, Text, ADDED, paths::base_name,
        "The last part: `b.c` for `a/b.c`.";
    DIRNAME("paths"): Takes::Values, None, Text, ADDED, paths::directory_name,
        "All but the last part: `a` for `a/b.c`, and `.` for `b.c`.";
    STEM("paths"): Takes::Values, None, Text, ADDED, paths::stem,
        "The last part without its extension: `b` for `a/b.c`.";
    WITHEXT("paths", "extension"): Takes::Values, None, Text, ADDED, paths::with_extension,
        "With another extension, given as `o` or `.o`; an empty one removes it.";
    RELPATH("paths", "[directory]"): Takes::Values, None, Text, ADDED, paths::relative,
        "As seen from the directory, or else from the running module's.";
    ABSPATH("paths", "[directory]"): Takes::Values, None, Text, ADDED, paths::absolute,
        "Absolute, from the text alone: `..` is resolved and links are not. Relative paths start at the directory, if one is given.";
    LOADEXPORTS("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_exports,
        "A selection from a package exports file: an OSGi bundle's resolved versions, header or bnd text.";
    LOADREPOLET("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_repolet,
        "A selection from a repolet content file: Maven artifacts, their dependencies and POMs.";
    WRITEREPOSITORY("directory", "file"): Takes::Paths(2), Acts, Nothing, ADDED, data::write_repository,
        "Writes the Maven repository that a repolet content file describes.";
    LOADSPEC("file", "key…"): Takes::Spec, Reads, Text, ADDED, data::load_spec,
        "A selection from the value of a Rultor spec.";
    EXPANDSPEC("file", "argument…"): Takes::Spec, Reads, Text, ADDED, data::expand_spec,
        "A spec's text with its references, arguments and altered text filled in.";
    SPECTOJAVA("file", "argument…"): Takes::Spec, Reads, Text, ADDED, data::spec_to_java,
        "A Java expression that builds the object a spec describes.";
    LOADECD("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_ecd,
        "A selection from ECD architecture data: elements, their dependencies and their order.";
    LOADJSON("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_json,
        "A selection from a JSON file.";
    LOADTOML("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_toml,
        "A selection from a TOML file. Numbers and dates are text as written.";
    LOADYAML("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_yaml,
        "A selection from a YAML file. Scalars are text as written, and several documents are a list.";
    LOADXML("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_xml,
        "A selection from an XML file, starting with the name of its root element.";
    LOADPROPERTIES("file", "key…"): Takes::Paths(1), Reads, Text, ADDED, data::load_properties,
        "A selection from a Java properties file.";
};

/// Stands in the table for the built-ins that the interpreter performs itself, so it is never called.
fn interpreted(call: &mut Call<'_>) -> Outcome<Value> {
    Err(Stop::error(format!("`{}` cannot be called here", call.name)))
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
        return None;
    }
    TABLE.iter().find(|builtin| builtin.name == name)
}
