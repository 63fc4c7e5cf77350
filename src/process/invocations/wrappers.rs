//! Programs that start the program which their arguments name.

use crate::paths::base_name;

struct Wrapper {
    /// The options whose value is the next word.
    valued: &'static [&'static str],
    /// How many operands come before the program.
    operands: usize,
}

fn wrapper(name: &str) -> Option<Wrapper> {
    let (valued, operands): (&[&str], usize) = match name {
        "ccache" | "command" | "distcc" | "icecc" | "nohup" | "sccache" | "setsid" | "valgrind" => (&[], 0),
        "env" => (&["-u", "--unset", "-C", "--chdir"], 0),
        "exec" => (&["-a"], 0),
        "nice" | "ionice" => (&["-n", "-c"], 0),
        "stdbuf" => (&["-i", "-o", "-e"], 0),
        "sudo" | "doas" => (&["-u", "-g"], 0),
        "time" => (&["-f", "-o"], 0),
        "xargs" => (&["-a", "-d", "-E", "-I", "-L", "-n", "-P", "-s"], 0),
        "timeout" => (&["-k", "-s", "--kill-after", "--signal"], 1),
        "flock" => (&["-w", "-E"], 1),
        "chrt" | "taskset" => (&[], 1),
        _ => return None,
    };
    Some(Wrapper { valued, operands })
}

fn is_shell(name: &str) -> bool {
    matches!(name, "sh" | "bash" | "dash" | "ksh" | "zsh")
}

pub fn starts_others(program: &str) -> bool {
    let name = base_name(program);
    wrapper(name).is_some() || is_shell(name) || name == "find"
}

/// The code after a shell's `-c`, or after `eval`.
pub fn shell_code<'a>(program: &str, arguments: &'a [String]) -> Option<&'a str> {
    if program == "eval" {
        return arguments.first().map(String::as_str);
    }
    let takes_code = |option: &str| option.starts_with('-') && !option.starts_with("--") && option.contains('c');
    let pair = arguments.windows(2).find(|pair| is_shell(base_name(program)) && takes_code(&pair[0]))?;
    Some(&pair[1])
}

/// The command that a wrapper starts. It has no words if the program is no wrapper.
#[derive(Default)]
pub struct Wrapped<'a> {
    pub words: &'a [String],
    pub directory: Option<&'a str>,
}

pub fn wrapped<'a>(program: &str, arguments: &'a [String]) -> Wrapped<'a> {
    if base_name(program) == "find" {
        let start = arguments.iter().position(|word| word == "-exec").map_or(arguments.len(), |option| option + 1);
        return Wrapped { words: &arguments[start..], directory: None };
    }
    let Some(wrapper) = wrapper(base_name(program)) else { return Wrapped::default() };
    let (mut words, mut directory) = (arguments, None);
    while let Some((option, rest)) = words.split_first().filter(|(first, _)| first.starts_with('-')) {
        words = rest;
        if let Some((value, rest)) = rest.split_first().filter(|_| wrapper.valued.contains(&option.as_str())) {
            words = rest;
            if option == "-C" || option == "--chdir" {
                directory = Some(value.as_str());
            }
        } else if let Some(value) = option.strip_prefix("--chdir=") {
            directory = Some(value);
        }
    }
    Wrapped { words: words.get(wrapper.operands..).unwrap_or_default(), directory }
}
