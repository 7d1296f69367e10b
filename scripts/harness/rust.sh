# Sourced from the project's root: puts a Rust that is new enough on PATH, or exits naming the remedy.

rust_wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

# Whether the first version number in $1 is at least the one wanted.
rust_suffices() {
    set -- "$(echo "$1" | grep -Eo '[0-9]+\.[0-9]+(\.[0-9]+)?' | head -n 1)"
    [ -n "$1" ] && printf '%s\n' "$rust_wanted" "$1" | sort -V -C
}

# Looks on PATH, then where rustup and Ubuntu's versioned packages install.
find_rust() {
    rust_suffices "$(cargo --version 2>/dev/null)" && return
    for rust_bin in "${CARGO_HOME:-$HOME/.cargo}/bin" /usr/lib/rust-*/bin; do
        if rust_suffices "$("$rust_bin/cargo" --version 2>/dev/null)"; then
            PATH=$rust_bin:$PATH
            return
        fi
    done
    return 1
}

# Debian's newer toolchain is cargo-web; Ubuntu's are cargo-1.NN.
install_rust() {
    for rust_package in cargo cargo-web $(apt-cache pkgnames cargo-1. | sort -rV); do
        if rust_suffices "$(LC_ALL=C apt-cache policy "$rust_package" | grep Candidate)"; then
            scripts/need "$rust_package"
            return
        fi
    done
    return 1
}

if ! find_rust && ! { command -v apt-cache >/dev/null && install_rust && find_rust; }; then
    echo "Rust $rust_wanted or newer is needed, and apt offers none." >&2
    echo "Install rustup (from apt, or as the Rust project describes), run 'rustup default stable' and try again." >&2
    exit 1
fi
