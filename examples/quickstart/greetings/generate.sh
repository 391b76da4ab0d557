#!/bin/sh
# Turns the list of greetings on standard input into a C table.
set -eu

echo 'static const char *const GREETINGS[][2] = {'
while read -r language greeting; do
    case $language in
        '#'* | '') ;;
        *) echo "    {\"$language\", \"$greeting\"}," ;;
    esac
done
echo '    {0, 0},'
echo '};'
