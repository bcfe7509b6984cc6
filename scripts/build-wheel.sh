#!/bin/sh
# Builds target/wheels/gridplan-*.whl. Zig links it against glibc 2.17, and takes the C++ library in.
set -eu
cd "$(dirname "$0")/.."

tools=$PWD/.venv-wheel
[ -x "$tools/bin/maturin" ] || scripts/create-venv.sh "$tools" 'maturin==1.16.*' 'ziglang==0.17.*'
export PATH="$tools/bin:$PATH"

python3 scripts/licences.py --notices LICENSE-THIRD-PARTY
rm -rf target/wheels
case $(uname) in
    Linux) CMAKE=$PWD/scripts/cmake-without-popcnt.sh maturin build --release --zig --compatibility manylinux2014 ;;
    *) maturin build --release ;;
esac
