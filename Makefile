# Everything uses the release profile, so that running and testing share one build.
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: run build install wheel test test-slow test-install test-pypsa test-slurm
.PHONY: bench bench-dispatch bench-forecast bench-report lint tools

run: build
	target/release/gridplan run configs/germany-choice.toml configs/germany-least-cost.toml --out results/germany

build: tools
	cargo build --release --locked

install: tools
	cargo install --locked --path .

wheel: tools
	scripts/build-wheel.sh

# Unit tests need a second build of the crate, which is quick only without optimisation.
test: tools
	cargo test --release --locked --test it
	cargo test --release --locked --doc
	cargo test --release --locked --lib --config profile.release.package.gridplan.opt-level=0

# Reference cases that take minutes each.
test-slow: tools
	cargo test --release --locked --test it -- --ignored --test-threads 1

# Installs from the crate, from git and from the wheel, and runs every example with each.
test-install: tools
	scripts/test-install.sh

# Compares the PyPSA reader and writer with PyPSA itself.
test-pypsa: build .venv-pypsa/installed
	.venv-pypsa/bin/python scripts/compare_pypsa.py target/release/gridplan

# Takes over an hour. `make bench CASES="germany-choice threads"` runs a part.
bench: build .venv-pypsa/installed
	.venv-pypsa/bin/python benches/speed.py $(CASES)

# A rolling year beside PyPSA's rolling horizon; takes minutes.
bench-dispatch: build .venv-pypsa/installed
	.venv-pypsa/bin/python benches/dispatch.py

# Boosting beside scikit-learn, and SARIMA beside statsmodels.
bench-forecast: build .venv-pypsa/installed
	.venv-pypsa/bin/pip install --quiet scikit-learn statsmodels
	.venv-pypsa/bin/python benches/forecast.py

# The report's share of the German run.
bench-report: build
	python3 benches/report.py

.venv-pypsa/installed:
	scripts/create-venv.sh .venv-pypsa 'pypsa==1.4.*' pyarrow
	touch $@

# Needs root: starts a one-node Slurm on loopback, runs a batch through it, and stops it.
test-slurm: build
	scripts/test-slurm.sh target/release/gridplan

lint: tools
	scripts/lint.sh

tools:
	@scripts/install-build-tools.sh
