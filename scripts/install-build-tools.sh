#!/bin/sh
# Installs whichever of cmake, a C++ compiler and libclang is missing. HiGHS's build needs them.
set -eu

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] && return
    # Without Clang's own headers the library cannot read C.
    for root in /usr/lib/llvm-*/lib /usr/lib64 /usr/lib /usr/local/lib /opt/homebrew/opt/llvm/lib \
        /Library/Developer/CommandLineTools/usr/lib; do
        for library in "$root"/libclang.so* "$root"/libclang.dylib; do
            for header in "$root"/clang/*/include/stddef.h /usr/lib/clang/*/include/stddef.h; do
                [ -e "$library" ] && [ -e "$header" ] && return
            done
        done
    done
    return 1
}

if ! command -v cargo >/dev/null; then
    echo "Rust is missing. Install it from https://rustup.rs and try again." >&2
    exit 1
fi

set --
command -v cmake >/dev/null || set -- "$@" cmake
command -v "${CXX:-c++}" >/dev/null || set -- "$@" g++
has_libclang || set -- "$@" libclang-dev
[ $# -eq 0 ] || "$(dirname "$0")/install-packages.sh" "$@"
