# shellcheck shell=bash

# Bash splits words at colons, which every label has, and leaves their quotes on. So the line is
# split again here, without ever being evaluated, and what Tenon offers goes back quoted.
_tenon_with_colons() {
    local line=${COMP_LINE:0:COMP_POINT} words=() word='' quote='' is_started='' i character
    # How much of the word bash will keep: all up to an open quote, or else to its last break.
    local kept=0 before_quote=0
    for ((i = 0; i < ${#line}; i++)); do
        character=${line:i:1}
        if [[ $character == "$quote" ]]; then
            quote=''
        elif [[ $character == \\ && $quote != \' ]]; then
            word+=${line:++i:1}
        elif [[ -n $quote ]]; then
            word+=$character
        elif [[ $character == [\'\"] ]]; then
            quote=$character before_quote=${#word}
        elif [[ $character == [[:space:]] ]]; then
            [[ -z $is_started ]] || words+=("$word")
            word='' is_started='' kept=0
            continue
        else
            word+=$character
            [[ $character != [:=] || $COMP_WORDBREAKS != *"$character"* ]] || kept=${#word}
        fi
        is_started=yes
    done
    [[ -z $quote ]] || kept=$before_quote

    local candidate
    COMPREPLY=()
    while IFS= read -r candidate || [[ -n $candidate ]]; do
        candidate=${candidate:kept}
        case $quote in
        \') candidate=${candidate//\'/\'\\\'\'} ;;
        \")
            for character in \\ \" \$ \`; do candidate=${candidate//"$character"/"\\$character"}; done
            # Inside double quotes, nothing escapes it.
            candidate=${candidate//'!'/'"\!"'}
            ;;
        *) printf -v candidate %q "$candidate" ;;
        esac
        COMPREPLY+=("$candidate")
    done < <(
        _CLAP_IFS=$'\n' _CLAP_COMPLETE_INDEX=${#words[@]} _CLAP_COMPLETE_COMP_TYPE=$COMP_TYPE \
            _CLAP_COMPLETE_SPACE=false TENON_COMPLETE=bash tenon -- "${words[@]}" "$word"
    )
    [[ ${COMPREPLY-} != *[=/:] ]] || compopt -o nospace
}
complete -o bashdefault -F _tenon_with_colons tenon
