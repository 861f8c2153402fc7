# For the scripts that need another Rust than the installed one. It comes from conda-forge.

# The version for other systems.
cross_version=1.94.0

# use_toolchain VERSION [PACKAGE...]: makes `cargo` that version, with those packages of it.
use_toolchain() {
    local packages=("rust=$1") package action=create
    for package in "${@:2}"; do packages+=("$package=$1"); done
    prefix=$PWD/target/rust-$1
    [ ! -d "$prefix" ] || action=install
    micromamba "$action" -qy -p "$prefix" -c conda-forge "${packages[@]}"
}

cargo() {
    PATH=$prefix/bin:$PATH CARGO_TARGET_DIR=$prefix-target "$prefix/bin/cargo" "$@"
}
