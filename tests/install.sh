#!/usr/bin/env bash
# Prints where a program is that the tests need. A missing one is installed from Debian's package of the same name.
# Further arguments are packages that go with it.
set -euo pipefail
PATH="$PATH:/usr/sbin"

# Tests run side by side, and apt does not.
exec 9<"$0"
flock 9
if ! command -v "$1" >/dev/null; then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo --non-interactive "${as_root[@]}")
    if ! { "${as_root[@]}" apt-get update && "${as_root[@]}" apt-get install --yes --no-install-recommends "$@"; } >&2 9<&-; then
        echo "the tests need $1; install it" >&2
        exit 1
    fi
fi
command -v "$1"
