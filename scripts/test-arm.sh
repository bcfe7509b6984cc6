#!/bin/sh
# Builds gridplan for 64-bit ARM and runs it under emulation. Its plans must pass `verify` there and
# with the native program, and cost what the native plans cost. Usage: test-arm.sh GRIDPLAN
set -eu
native=$(realpath "$1")
cd "$(dirname "$0")/.."

target=aarch64-unknown-linux-gnu
command -v aarch64-linux-gnu-g++ >/dev/null || scripts/install-packages.sh g++-aarch64-linux-gnu
command -v qemu-aarch64 >/dev/null || scripts/install-packages.sh qemu-user
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export BINDGEN_EXTRA_CLANG_ARGS_aarch64_unknown_linux_gnu=-I/usr/aarch64-linux-gnu/include
scripts/with-rust-for.sh $target cargo build --release --locked --target $target

program=$(realpath "${CARGO_TARGET_DIR:-target}/$target/release/gridplan")
emulated() { qemu-aarch64 -L /usr/aarch64-linux-gnu "$program" "$@"; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# same_plan INPUT OPTION...: each program's bound must lie below the other's objective.
same_plan() {
    emulated run "$@" --out arm >/dev/null
    "$native" run "$@" --out native >/dev/null
    emulated verify arm >/dev/null
    "$native" verify arm >/dev/null
    python3 - arm/summary.json native/summary.json <<'PYTHON'
import json, sys
arm, native = (json.load(open(path)) for path in sys.argv[1:])
print(f"{arm['name']}: {arm['objective']} on ARM, {native['objective']} here")
slack = 1e-9 * abs(native["objective"])
assert max(arm["bound"], native["bound"]) <= min(arm["objective"], native["objective"]) + slack
PYTHON
}

emulated init germany . >/dev/null
emulated init nine-bus . >/dev/null
same_plan configs/germany-choice.toml
same_plan configs/germany-least-cost.toml
day='time.periods=[{start="2015-01-19",hours=24,weight=365}]'
for method in direct decomposed; do
    same_plan configs/nine-bus-weeks.toml --set "$day" --set 'horizon.years=[2030]' --method $method
done
