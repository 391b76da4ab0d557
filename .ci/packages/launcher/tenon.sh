#!/bin/sh
# The npm package's command. It replaces itself with Tenon, so nothing is left to relay signals or a
# status. A shell can do that and starts in a millisecond, which is why there is no install script.
#
# Variables have a prefix because setting one that the user has exported would change it for Tenon.

# Looking for glibc's loader is quicker than starting uname, and rules out musl.
tenon_platform=unknown
if [ -e /lib64/ld-linux-x86-64.so.2 ] && [ ! -e /lib/ld-linux-aarch64.so.1 ]; then
    tenon_platform=linux-x64
elif [ -e /lib/ld-linux-aarch64.so.1 ] && [ ! -e /lib64/ld-linux-x86-64.so.2 ]; then
    tenon_platform=linux-arm64
else
    case $(uname -sm) in
    "Darwin x86_64") tenon_platform=darwin-x64 ;;
    "Darwin arm64") tenon_platform=darwin-arm64 ;;
    esac
fi

# $0 is this file, or a link to it in node_modules/.bin, or a global link.
for tenon_package in "${0%/*}/.." "${0%/*}/../tenon-build" "${0%/*}/../lib/node_modules/tenon-build"; do
    # shellcheck disable=SC3013 # Every sh has -ef, and POSIX has since 2024.
    [ "$tenon_package/bin/tenon.bin" -ef "$0" ] || continue
    for tenon_modules in "$tenon_package/node_modules" "$tenon_package/.."; do
        tenon_binary=$tenon_modules/tenon-build-$tenon_platform/bin/tenon
        [ -x "$tenon_binary" ] && exec "$tenon_binary" "$@"
    done
done

# Node settles all other cases, such as Yarn's Plug'n'Play, and explains a missing binary.
tenon_binary=$(node -e 'require(path.join(fs.realpathSync(process.argv[1]), "../../find-binary.js"))' -- "$0") || exit
exec "$tenon_binary" "$@"
