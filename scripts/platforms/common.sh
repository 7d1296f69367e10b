# Shared by the scripts in this folder. Each provides one platform in the cache, once, and prints
# its folder; everything else that it says goes to standard error.
# shellcheck shell=bash
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
platforms=${XDG_CACHE_HOME:-$HOME/.cache}/wp_tax_query/platforms
. "$scripts/harness/debian.sh"

# provide NAME COMMAND...: runs the command in an empty $folder, unless an earlier run finished there.
provide() {
    folder=$platforms/$1
    mkdir -p "$platforms"
    exec 9>"$folder.lock"
    flock 9
    if [ ! -e "$folder/.complete" ]; then
        echo "Providing $1 in $folder" >&2
        rm -rf "$folder"
        mkdir "$folder"
        cd "$folder"
        "${@:2}" >&2
        rm -rf "$folder/apt"
        touch "$folder/.complete"
    fi
    echo "$folder"
}

# use_suite_of PACKAGE RELEASE [deb-src]: points suite_apt at the Debian suite that holds this release of a package.
use_suite_of() {
    find_suite "$folder/apt" "$@"
}

# from_conda PACKAGE=RELEASE: installs a package of conda-forge, and what it depends on, in $folder/root.
from_conda() {
    if ! command -v micromamba >/dev/null; then
        echo "$1 comes from conda-forge, which needs micromamba. Install micromamba, put it on PATH and try again." >&2
        return 1
    fi
    micromamba create --quiet --yes --prefix "$folder/root" --override-channels --channel conda-forge "$1"
}

# unpack PACKAGE...: unpacks packages of the suite into $folder/root. Nothing is installed.
unpack() {
    (cd "$folder/apt/archives" && suite_apt download "$@")
    unpack_downloads
}

unpack_with_dependencies() {
    suite_apt install --yes --download-only --no-install-recommends "$@"
    unpack_downloads
}

unpack_downloads() {
    local package
    for package in "$folder"/apt/archives/*.deb; do
        dpkg -x "$package" "$folder/root"
        rm "$package"
    done
}

# wrap NAME PROGRAM [ARGUMENT...]: writes bin/NAME, which runs an unpacked program on its own
# suite's libraries. The program replaces the wrapper, so signals and process ids work as usual.
wrap() {
    local name=$1 program=$folder/root$2 libraries loader start
    shift 2
    libraries=$(echo "$folder"/root/usr/lib/*-linux-gnu)
    loader=$(find "$libraries" -maxdepth 1 -type f -name 'ld-linux*.so.*')
    if [ -n "$loader" ]; then
        start="${loader@Q} --argv0 \"\$0\" --library-path ${libraries@Q}"
    else
        # A suite that keeps its C library outside /usr is no newer than the machine, whose own will do.
        start="env LD_LIBRARY_PATH=${libraries@Q}"
    fi
    write_program "$name" "${wrapper_setup:-}" "exec $start ${program@Q} ${*@Q} \"\$@\""
}

# write_program NAME LINE...: writes the script bin/NAME.
write_program() {
    mkdir -p "$folder/bin"
    printf '%s\n' '#!/bin/bash' "${@:2}" >"$folder/bin/$1"
    chmod +x "$folder/bin/$1"
}
