#!/bin/sh
# Checks the format and style of all Rust, shell and Python, the licences of the dependencies, and
# the examples against their schema. `make lint` installs the linters.
set -eu
cd "$(dirname "$0")/.."

# Runs a command on the project's files that match a pattern.
on_files() {
    pattern=$1
    shift
    find . \( -name target -o -name results -o -name '.venv*' -o -name .git \) -prune \
        -o -type f -name "$pattern" -exec "$@" {} +
}

cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
command -v shellcheck >/dev/null || scripts/install-packages.sh shellcheck

cargo fmt --all --check
cargo clippy --release --locked --workspace --all-targets -- -D warnings
on_files '*.sh' shellcheck .ci/run

linters=.venv-lint/bin
$linters/python scripts/licences.py
grep -l '^network = ' configs/*.toml | xargs $linters/check-jsonschema --schemafile docs/scenario.schema.json
$linters/ruff check --no-cache
$linters/ruff format --no-cache --check
on_files '*.py' $linters/mypy --strict --ignore-missing-imports --cache-dir .venv-lint/cache
