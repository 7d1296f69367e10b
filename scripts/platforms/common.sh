# Shared by the scripts in this folder. Each provides one platform in the cache, once, and prints
# its folder; everything else that it says goes to standard error.
# shellcheck shell=bash
set -euo pipefail

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
platforms=${XDG_CACHE_HOME:-$HOME/.cache}/wp_tax_query/platforms

# provide NAME FUNCTION: runs FUNCTION in an empty $folder, unless an earlier run finished there.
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
        "$2" >&2
        rm -rf "$folder/apt"
        touch "$folder/.complete"
    fi
    echo "$folder"
}

# The machine's own Debian mirror, or DEBIAN_MIRROR where it has none.
debian_mirror() {
    # shellcheck disable=SC2016
    local mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    echo "${mirror:?this machine has no Debian apt source: set DEBIAN_MIRROR to the URL of a Debian mirror}"
}

# use_suite SUITE [deb-src]: points suite_apt at a Debian suite, with nothing installed.
use_suite() {
    local mirror
    "$scripts/need" debian-archive-keyring
    mirror=$(debian_mirror)
    mkdir -p "$folder"/apt/{lists/partial,archives/partial,none}
    touch "$folder/apt/status"
    echo "${2:-deb} [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main" \
        >"$folder/apt/sources.list"
    suite_apt update
}

suite_apt() {
    apt-get -qq -o "Dir::Etc::SourceList=$folder/apt/sources.list" -o "Dir::Etc::SourceParts=$folder/apt/none" \
        -o "Dir::State=$folder/apt" -o "Dir::State::Status=$folder/apt/status" -o "Dir::Cache=$folder/apt" \
        -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1 "$@"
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
# suite's C library. The program replaces the wrapper, so signals and process ids work as usual.
wrap() {
    local name=$1 program=$folder/root$2 loader libraries
    shift 2
    loader=$(find "$folder/root/usr/lib" -mindepth 2 -maxdepth 2 -type f -name 'ld-linux*.so.*')
    libraries=$(dirname "$loader")
    mkdir -p "$folder/bin"
    cat >"$folder/bin/$name" <<WRAPPER
#!/bin/bash
${wrapper_setup:-}
exec ${loader@Q} --argv0 "\$0" --library-path ${libraries@Q} ${program@Q} ${*@Q} "\$@"
WRAPPER
    chmod +x "$folder/bin/$name"
}
