# Bash completion for vplant. It asks the program for every word, so it keeps no list of its own.

# Offers those lines of stdin that fit. compgen -W would expand them, and names can come from a user's file.
_vplant_offer() {
    local word
    while IFS= read -r word; do
        [[ -n $word && $word == "$cur"* ]] && printf -v word %q "$word" && COMPREPLY+=("$word")
    done
}

_vplant_ask() {
    "${words[0]/#\~/$HOME}" "$@" 2>/dev/null
}

_vplant_names() {
    _vplant_ask "$1" --format csv | sed '1d; s/,.*//'
}

# Takes a profile, and a pattern for the access.
_vplant_registers() {
    _vplant_ask map "$1" --format csv | awk -F , -v access="$2" '
        NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
        $column["access"] ~ access && $column["status"] != "reserved" { print $column["name"] }' | sort -u
}

# The name of a flag's value, such as FILE, and its help; nothing if it takes none.
_vplant_value_of() {
    awk -v flag="$1" '$1 == flag && /^  [^ ]+ [^ ]/ { sub(/^ +[^ ]+ /, ""); print }' <<<"$help"
}

_vplant_complete_value() {
    local name=${1%% *} text=${1#* }
    case $name in
    FILE | PATH) _filedir ;;
    FORMAT | PARITY) _vplant_offer < <(sed -E 's/ \(default\)|;.*//g; s/,| or / /g' <<<"$text" | tr -s ' ' '\n') ;;
    *\|*) _vplant_offer < <(tr '|' '\n' <<<"$name" | grep -v '[A-Z]') ;;
    esac
}

_vplant_complete_operand() {
    case $1 in
    SCENARIO) _vplant_offer < <(_vplant_names scenarios); _filedir lua ;;
    PROFILE) _vplant_offer < <(_vplant_names devices); ((${#COMPREPLY[@]})) || _filedir ;;
    FILE) _filedir ;;
    NAME) _vplant_offer < <(_vplant_registers "$2" r) ;;
    NAME=VALUE)
        _vplant_offer < <(_vplant_registers "$2" w)
        COMPREPLY=("${COMPREPLY[@]/%/=}")
        compopt -o nospace 2>/dev/null
        ;;
    esac
}

_vplant() {
    local cur prev words cword split help value i operands=() kinds
    _init_completion -s || return
    if ((cword == 1)) || [[ $cword == 2 && $prev == help ]]; then
        _vplant_offer < <(_vplant_ask --help | awk '/^  vplant / { print $2 } END { print "--help\n--version" }')
        return 0
    fi
    help=$(_vplant_ask "${words[1]}" --help) || return 0
    for ((i = 2; i < cword; i++)); do
        case ${words[i]} in
        --) _command_offset $((i + 1)); return 0 ;;
        -*) [[ -z $(_vplant_value_of "${words[i]}") ]] || ((i++)) ;;
        *) operands+=("${words[i]}") ;;
        esac
    done

    value=$(_vplant_value_of "$prev")
    if [[ -n $value || $split == true ]]; then
        _vplant_complete_value "$value"
    elif [[ $cur == -* ]]; then
        _vplant_offer < <(awk '/^  --/ { print $1 }' <<<"$help")
    else
        # The usage names the operands, and the last repeats if it has dots.
        read -ra kinds < <(sed -En '1{s/^Usage: vplant [a-z]+|\[OPTION.*|[][]//g;p}' <<<"$help")
        i=${#operands[@]}
        [[ $i -ge ${#kinds[@]} && ${kinds[*]} == *... ]] && i=$((${#kinds[@]} - 1))
        _vplant_complete_operand "${kinds[i]%...}" "${operands[0]-}"
    fi
    return 0
}

complete -F _vplant vplant
