#!/bin/sh
# with-rust-for.sh TARGET COMMAND...: runs a command with a Rust that can compile for another
# platform. That is the one in use, or else conda-forge's where micromamba is at hand.
set -eu

target=$1
shift
version=1.94.0
own=${XDG_CACHE_HOME:-$HOME/.cache}/gridplan/rust-$version

if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
    exec "$@"
elif ! command -v micromamba >/dev/null; then
    rustup target add "$target"
    exec "$@"
fi
if [ ! -d "$own/lib/rustlib/$target" ]; then
    if [ -d "$own" ]; then verb=install; else verb=create; fi
    micromamba $verb --quiet --yes --prefix "$own" --channel conda-forge \
        "rust=$version" "rust-std-$target=$version"
fi
# Without this, conda-forge's Rust looks for the C compiler of its own distribution.
export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=cc
PATH=$own/bin:$PATH exec "$@"
