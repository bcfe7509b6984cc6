#!/bin/sh
# Installs the last commit outside the checkout in each way that docs/install.md gives, and uses it.
# test-install.sh [crates|git|wheel]...; with EXAMPLES set, only those are run, germany among them.
set -eu
cd "$(dirname "$0")/.."
root=$PWD
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Runs every example with only the folder $1 on the PATH, in a folder of its own.
run_examples() (
    mkdir "$scratch/$way-examples"
    cd "$scratch/$way-examples"
    for example in ${EXAMPLES:-$("$1/gridplan" init | cut -d ' ' -f 1)}; do
        command=$("$1/gridplan" init "$example" 2>/dev/null | tail -n 1)
        PATH=$1 /bin/sh -c "$command" >log 2>&1 || { cat log; exit 1; }
        echo "$way: $example runs"
    done
    "$1/gridplan" verify germany/results/germany/germany-choice >/dev/null
)

# The checkout's build of the dependencies is used again.
cargo_install() (
    cd "$scratch"
    cargo install --locked --quiet --target-dir "$target" --root "$scratch/$way" "$@"
    run_examples "$scratch/$way/bin"
)

# Each packaged crate asks a registry for the others, and a patch stands in for that registry.
from_crates() (
    cargo package --locked --quiet --no-verify --target-dir "$scratch"
    mkdir -p "$scratch/unpacked/.cargo"
    cd "$scratch/unpacked"
    for crate in ../package/gridplan-*.crate; do tar -xzf "$crate"; done
    for folder in gridplan-[a-z]*; do
        echo "patch.crates-io.${folder%-*}.path = '$folder'"
    done >.cargo/config.toml
    cd gridplan-[0-9]*/
    cargo update --quiet --workspace
    cargo_install --path "$PWD"
)

from_wheel() {
    scripts/build-wheel.sh
    scripts/create-venv.sh "$scratch/venv" "$(echo target/wheels/*.whl)[pypsa]" nbclient ipykernel
    run_examples "$scratch/venv/bin"
    mkdir "$scratch/notebook"
    cp docs/python.ipynb "$scratch/notebook"
    PATH=$scratch/venv/bin jupyter execute "$scratch/notebook/python.ipynb"
    echo "wheel: the notebook runs"
    [ "$(uname -sm)" != "Linux x86_64" ] || on_the_first_x86_64 "$scratch/venv/bin"
}

# An emulated Opteron of 2003 has nothing after SSE2. Between them the two cases use HiGHS, the
# hourly dispatch and the interior-point method.
on_the_first_x86_64() (
    command -v qemu-x86_64 >/dev/null || scripts/install-packages.sh qemu-user
    mkdir "$scratch/old-examples"
    cd "$scratch/old-examples"
    for example in germany nine-bus; do "$1/gridplan" init $example >/dev/null 2>&1; done
    hours='time.periods=[{start="2015-01-19",hours=6,weight=1460}]'
    for input in germany/configs/germany-choice.toml nine-bus/configs/nine-bus-weeks.toml; do
        for method in direct decomposed; do
            qemu-x86_64 -cpu Opteron_G1 "$1/python" -m gridplan run $input --set "$hours" \
                --set 'horizon.years=[2030]' --method $method --out old >log 2>&1 || { cat log; exit 1; }
            "$1/gridplan" verify old >/dev/null
        done
    done
    echo "wheel: runs with SSE2 alone"
)

[ $# -gt 0 ] || set -- crates git wheel
for way; do
    case $way in
        crates) from_crates ;;
        git) cargo_install --git "file://$root" gridplan ;;
        wheel) from_wheel ;;
        *) echo "Choose among crates, git and wheel" >&2 && exit 2 ;;
    esac
done
