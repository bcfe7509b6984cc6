#!/bin/sh
# Holds the library's public items to those of a released commit, with cargo-semver-checks.
# That tool does not follow a re-export into another crate, so the workspace is shown to it as one.
set -eu
cd "$(dirname "$0")/.."

released=${1:-5b54464}
version=0.51.0
tool=${XDG_CACHE_HOME:-$HOME/.cache}/gridplan/semver-$version
[ -x "$tool/bin/cargo-semver-checks" ] ||
    cargo install --locked --root "$tool" "cargo-semver-checks@$version"

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Only rustdoc is let off the stable channel, so that no dependency is built again.
cat >"$scratch/rustdoc" <<'RUSTDOC'
#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json \
    --document-private-items --document-hidden-items --cap-lints allow
RUSTDOC
chmod +x "$scratch/rustdoc"

# describe FOLDER FILE: the items of the workspace in that folder.
describe() {
    rm -f "$target"/doc/gridplan*.json
    (cd "$1" && RUSTDOC=$scratch/rustdoc cargo doc --release --locked --no-deps --lib --target-dir "$target")
    python3 scripts/merge_rustdoc.py "$target/doc/gridplan.json" "$target"/doc/gridplan_*.json >"$2"
}

mkdir "$scratch/released"
git archive "$released" | tar -x -C "$scratch/released"
describe "$scratch/released" "$scratch/released.json"
describe . "$scratch/current.json"
"$tool/bin/cargo-semver-checks" semver-checks --release-type minor \
    --baseline-rustdoc "$scratch/released.json" --current-rustdoc "$scratch/current.json"
