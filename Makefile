# Everything uses the release profile, so that running and testing share one build.
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: run build test test-slow test-slurm lint tools

run: build
	target/release/gridplan run configs/germany-choice.toml configs/germany-least-cost.toml --out results/germany

build: tools
	cargo build --release --locked

test: tools
	cargo test --release --locked

# Reference cases that take minutes each.
test-slow: tools
	cargo test --release --locked -- --ignored --test-threads 1

# Needs root: starts a one-node Slurm on loopback, runs a batch through it, and stops it.
test-slurm: build
	scripts/test-slurm.sh target/release/gridplan

lint: tools
	scripts/lint.sh

tools:
	@scripts/install-build-tools.sh
