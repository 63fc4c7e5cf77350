# Completion for modbuild in fish. Load it with: modbuild --completions fish | source

function __modbuild_names
    set -l words (commandline -opc)
    set -l program $words[1]
    argparse --ignore-unknown C/directory= f/file= -- $words[2..] 2>/dev/null; or return
    set -l place
    set -q _flag_C; and set -a place -C (string replace -r '^~/' $HOME/ -- $_flag_C)
    set -q _flag_f; and set -a place -f (string replace -r '^~/' $HOME/ -- $_flag_f)
    $program $place (string match -r -- '^[^-].*' $argv) --complete-names 2>/dev/null
end

# After `--` and after `NAME=`, the words are not the project's.
function __modbuild_takes_a_name
    not contains -- -- (commandline -opc); and not string match -q -- '*=*' (commandline -ct)
end

complete -c modbuild -n __modbuild_takes_a_name -f -a '(__modbuild_names)'
@OPTIONS@
