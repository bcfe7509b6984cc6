#!/bin/sh
# Builds target/wheels/gridplan-*.whl. Zig links it against glibc 2.17, and takes the C++ library in.
set -eu
cd "$(dirname "$0")/.."

# Installed inside the checkout, Zig gives relative paths to its headers, which bindgen cannot find.
maturin=1.16.0
zig=0.17.1
tools=${XDG_CACHE_HOME:-$HOME/.cache}/gridplan/wheel-$maturin-$zig
[ -x "$tools/bin/maturin" ] || scripts/create-venv.sh "$tools" maturin==$maturin ziglang==$zig
export PATH="$tools/bin:$PATH"

python3 scripts/licences.py --notices LICENSE-THIRD-PARTY
rm -rf target/wheels
set -- --release --out target/wheels
case $(uname) in
    Linux) CMAKE=$PWD/scripts/cmake-without-popcnt.sh maturin build "$@" --zig --compatibility manylinux2014 ;;
    *) maturin build "$@" ;;
esac
