# Everything uses the release profile, so that running and testing share one build.
export PATH := $(PATH):$(HOME)/.cargo/bin
export CMAKE ?= $(CURDIR)/scripts/cmake-in-batches.sh
WITH_BINDINGS = PYTHONPATH=$(CURDIR)/target/python .venv-pypsa/bin/python
PYTEST = $(WITH_BINDINGS) -m pytest -q -p no:cacheprovider

.PHONY: run build bindings install wheel test test-rust test-python test-pypsa test-slow
.PHONY: test-install test-slurm test-arm check-windows check-semver
.PHONY: bench bench-grid bench-dispatch bench-forecast bench-python bench-report lint tools

run: build
	target/release/gridplan run configs/germany-choice.toml configs/germany-least-cost.toml --out results/germany

build: tools
	cargo build --release --locked

# The Python package in target/python, on the same build as the command.
bindings: tools
	cargo build --release --locked --workspace
	rm -rf target/python && mkdir target/python && cp -R python/gridplan target/python
	cp target/release/libgridplan_native.so target/python/gridplan/_native.abi3.so

install: tools
	cargo install --locked --path .

wheel: tools
	scripts/build-wheel.sh

test: test-rust test-python

# Every crate's tests. A wrapper of your own, such as sccache, is kept.
test-rust: tools
	RUSTC_WRAPPER="$${RUSTC_WRAPPER:-$(CURDIR)/scripts/rustc-for-tests.sh}" cargo test --release --locked --no-fail-fast

test-python: bindings .venv-pypsa/ready
	$(PYTEST) -m 'not slow'

# Reference cases that take minutes each.
test-slow: bindings .venv-pypsa/ready
	cargo test --release --locked --test it -- --ignored --test-threads 1
	$(PYTEST) -m slow

# Installs from the crates, from git and from the wheel, and runs every example with each.
test-install: tools
	scripts/test-install.sh

# Compares the PyPSA reader and writer with PyPSA itself.
test-pypsa: build .venv-pypsa/ready
	.venv-pypsa/bin/python scripts/compare_pypsa.py target/release/gridplan

# Takes several hours. `make bench CASES="germany-choice threads"` runs a part.
bench: build .venv-pypsa/ready
	.venv-pypsa/bin/pip install --quiet 'highspy[extras]==1.16.0' 'clarabel==0.11.*'
	.venv-pypsa/bin/python benches/speed.py $(CASES)

# Line losses and N-1 beside PyPSA's programs for them.
bench-grid: build .venv-pypsa/ready
	.venv-pypsa/bin/pip install --quiet 'highspy[extras]==1.16.0'
	.venv-pypsa/bin/python benches/grid.py $(CASES)

# A rolling year beside PyPSA's rolling horizon; takes minutes.
bench-dispatch: build .venv-pypsa/ready
	.venv-pypsa/bin/python benches/dispatch.py

# Boosting beside scikit-learn, and SARIMA beside statsmodels.
bench-forecast: build .venv-pypsa/ready
	.venv-pypsa/bin/pip install --quiet scikit-learn statsmodels
	.venv-pypsa/bin/python benches/forecast.py

# A loop of solves beside a batch, and the two paths of `gridplan.optimize`.
bench-python: bindings .venv-pypsa/ready
	$(WITH_BINDINGS) benches/bindings.py

# The report's share of the German run.
bench-report: build
	python3 benches/report.py

.venv-pypsa/ready:
	scripts/create-venv.sh .venv-pypsa 'pypsa==1.4.*' 'highspy==1.16.0' pyarrow pytest
	touch $@

.venv-lint/ready:
	scripts/create-venv.sh .venv-lint 'ruff==0.17.*' 'mypy==2.5.*' 'check-jsonschema==0.40.*' pytest
	touch $@

# Needs root: starts a one-node Slurm on loopback, runs a batch through it, and stops it.
test-slurm: build
	scripts/test-slurm.sh target/release/gridplan

# Builds for 64-bit ARM, and solves there under emulation.
test-arm: build
	scripts/test-arm.sh target/release/gridplan

check-windows: tools
	scripts/check-windows.sh

# Holds the library to its release.
check-semver: tools
	scripts/check-semver.sh

lint: tools .venv-lint/ready
	scripts/lint.sh

tools:
	@scripts/install-build-tools.sh
