# shellcheck shell=bash
# Bash splits words at colons, which every label has. Join them for Tenon, and give bash back only
# what follows the last one.
_tenon_with_colons() {
    local line=${COMP_LINE:0:COMP_POINT}
    local -a COMP_WORDS
    read -r -a COMP_WORDS <<<"$line"
    [[ $line == *[[:space:]] ]] && COMP_WORDS+=("")
    local COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
    local word=${COMP_WORDS[COMP_CWORD]}
    _clap_complete_tenon "$1" "$word"
    if [[ $word == *:* && $COMP_WORDBREAKS == *:* ]]; then
        COMPREPLY=("${COMPREPLY[@]#"${word%:*}:"}")
    fi
}
complete -o nospace -o bashdefault -F _tenon_with_colons tenon
