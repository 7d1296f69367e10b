# Sourced by bash: finds a release of a package in whichever Debian suite holds it today, and fetches from that suite.
# Nothing is installed, and the machine's own apt sources are not changed.
# shellcheck shell=bash

debian_need=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/need

# By role, not by code name, and the steadiest first. Together they index all that is released into a mirror's pool.
# DEBIAN_SUITES names others, such as a code name on a mirror of retired suites.
read -ra debian_suites <<<"${DEBIAN_SUITES:-stable oldstable testing oldoldstable unstable experimental stable-backports oldstable-backports}"

# The machine's own Debian mirror, unless DEBIAN_MIRROR names one.
debian_mirror() {
    # shellcheck disable=SC2016
    local mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    if [ -z "$mirror" ]; then
        # Ubuntu's sources name no Debian mirror, but debootstrap knows one.
        "$debian_need" debootstrap
        mirror=$(sed -n 's/^DEF_MIRROR="\(.*\)"/\1/p' /usr/sbin/debootstrap)
    fi
    echo "${mirror:?this machine has no Debian apt source: set DEBIAN_MIRROR to the URL of a Debian mirror}"
}

# find_suite FOLDER PACKAGE RELEASE [deb-src]: points suite_apt at the first suite where the package's version is
# RELEASE or RELEASE.*, with apt's files in FOLDER. If there is none it says what each suite has, and fails: with
# status 3 if the release has left Debian, and 1 if it may be in a suite that could not be read.
find_suite() {
    local package=$2 release=$3 type=${4:-deb} mirror suite version found= status=3
    apt_folder=$1
    "$debian_need" debian-archive-keyring || return
    mirror=$(debian_mirror) || return
    mkdir -p "$apt_folder"/{lists/partial,archives/partial,none}
    touch "$apt_folder/status"

    for suite in "${debian_suites[@]}"; do
        if ! read_suites "$type" "$mirror" "$suite" 2>"$apt_folder/errors"; then
            found+=$'\n'"  $suite: cannot be read: $(sed -n 1p "$apt_folder/errors")"
            # These come and go.
            [[ $suite == oldoldstable || $suite == *-backports ]] || status=1
            continue
        fi
        version=$(suite_version "$package")
        if [[ ${version#*:} == "$release"[.+~-]* ]]; then
            echo "Taking $package $version from Debian $suite" >&2
            [ "$suite" = experimental ] || return 0
            # It is no whole distribution, but an overlay.
            read_suites "$type" "$mirror" experimental unstable
            return
        fi
        found+=$'\n'"  $suite: ${version:-none}"
    done
    echo "No Debian suite holds $package $release:$found" >&2
    return $status
}

# read_suites deb|deb-src MIRROR SUITE...
read_suites() {
    local suite
    for suite in "${@:3}"; do
        echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $2 $suite main"
    done >"$apt_folder/sources.list"
    suite_apt --error-on=any update
}

suite_version() {
    in_suite apt-cache madison "$1" | awk '{ print $3; exit }'
}

suite_apt() {
    in_suite apt-get -qq "$@"
}

in_suite() {
    "$1" -o "Dir::Etc::SourceList=$apt_folder/sources.list" -o "Dir::Etc::SourceParts=$apt_folder/none" \
        -o "Dir::State=$apt_folder" -o "Dir::State::Status=$apt_folder/status" -o "Dir::Cache=$apt_folder" \
        -o Acquire::Languages=none -o Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false \
        -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1 "${@:2}"
}
