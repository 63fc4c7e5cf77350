#compdef modbuild
# Completion for modbuild in zsh. Save it as _modbuild in a directory of $fpath, or load it after compinit with:
# eval "$(modbuild --completions zsh)"

_modbuild() {
    local curcontext=$curcontext program=${(Q)words[1]} state state_descr option entry
    local -a line options_known place rules inputs
    local -A opt_args
    if (( ${words[(i)--]} < CURRENT )); then
        _files
        return
    fi
    options_known=(
@OPTIONS@
    )
    _arguments -C -s $options_known '*: :->word' && return
    [[ $state == word ]] || return 1
    if compset -P 1 '*='; then
        _files
        return
    fi
    for option in -C --directory -f --file; do
        (( $+opt_args[$option] )) && place+=($option "${${(Q)opt_args[$option]}/#\~\//$HOME/}")
    done
    for entry in ${(f)"$("${program/#\~\//$HOME/}" $place ${line:#-*} --complete-names 2>/dev/null)"}; do
        entry=${${entry%$'\t'}/$'\t'/:}
        if [[ ${entry%%:*} == *= ]]; then inputs+=($entry); else rules+=($entry); fi
    done
    local found=1
    _describe -t rules rule rules && found=0
    _describe -t inputs input inputs -S '' && found=0
    return found
}

if [[ $funcstack[1] == _modbuild ]]; then
    _modbuild "$@"
else
    compdef _modbuild modbuild
fi
