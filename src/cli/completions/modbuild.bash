# Completion for modbuild in bash. Load it with: eval "$(modbuild --completions bash)"

# Offers what compgen finds, given these options, for the caller's $current.
_modbuild_offer() {
    local candidate
    [[ $1 == -[fd] ]] && compopt -o filenames 2>/dev/null
    while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done < <(compgen "$@" -- "$current")
}

_modbuild() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local place=() position word value name
    COMPREPLY=()

    # Bash makes a word of its own of each `=`.
    if [[ $current == = ]]; then
        previous+== current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}=
    fi

    for ((position = 1; position < COMP_CWORD; position++)); do
        word=${COMP_WORDS[position]}
        case $word in
            --) _modbuild_offer -f; return ;;
            -C | --directory | -f | --file)
                value=${COMP_WORDS[position + 1]}
                [[ $value == = ]] && value=${COMP_WORDS[position + 2]}
                value=${value//[\\\"\']/}
                place+=("$word" "${value/#\~\//$HOME/}")
                ;;
            -[Cf]?* | --directory=* | --file=*) place+=("$word") ;;
            [[:alpha:]_]*) place+=("$word") ;;
        esac
    done

    case $previous in
@OPTIONS@
        *=) _modbuild_offer -f; return ;;
    esac

    if [[ $current == -* ]]; then
        _modbuild_offer -W '@SPELLINGS@'
        return
    fi
    while IFS=$'\t' read -r name _; do
        [[ $name == "$current"* ]] && COMPREPLY+=("$name")
    done < <("${COMP_WORDS[0]/#\~\//$HOME/}" "${place[@]}" --complete-names 2>/dev/null)
    [[ ${#COMPREPLY[@]} == 1 && ${COMPREPLY[0]} == *= ]] && compopt -o nospace 2>/dev/null
    return 0
}

complete -F _modbuild modbuild
