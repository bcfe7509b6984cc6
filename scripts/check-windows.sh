#!/bin/sh
# Checks the Rust of the whole workspace for 64-bit Windows. Microsoft's compiler is not at hand,
# so the C and C++ of HiGHS, mimalloc and Zstandard are not compiled, and nothing is linked.
set -eu
cd "$(dirname "$0")/.."

target=x86_64-pc-windows-msvc
export CMAKE_GENERATOR_x86_64_pc_windows_msvc=Ninja
export CMAKE_x86_64_pc_windows_msvc="$PWD/scripts/cmake-for-headers.sh"
scripts/with-rust-for.sh $target cargo check --release --locked --workspace --target $target \
    --config "target.$target.mimalloc.rustc-link-lib=[]" \
    --config "target.$target.zstd.rustc-link-lib=[]"
