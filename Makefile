# Each target sets up what it needs in .venv. FLAGS go to the command: make serve FLAGS="--port 8000".
PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test test-quick test-lowest lint bench validate docs figures

serve: .venv/installed
	$(BIN)/flatbarrier serve $(FLAGS)

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist worksteal $(FLAGS)

test-quick: .venv/installed-test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow and not browser" $(FLAGS)

# The same tests, but for those that need a browser or a notebook, on the oldest libraries that pyproject.toml allows.
test-lowest: | $(BIN)/pip
	$(BIN)/pip install uv
	$(BIN)/uv venv --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --python .venv/lowest --resolution lowest-direct --requirements pyproject.toml --extra cluster
	$(BIN)/uv pip install --python .venv/lowest hypothesis pytest pytest-xdist
	PYTHONPATH=$(CURDIR) .venv/lowest/bin/pytest -n 2 --dist worksteal -m "not browser" \
		--ignore-glob '*/test_browser.py' --ignore tests/test_install.py --ignore tests/explorer/test_notebooks.py $(FLAGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.kernel
	$(BIN)/python -m benchmarks.runs
	$(BIN)/python -m benchmarks.sliders
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.profiles
	$(BIN)/python -m benchmarks.surfaces
	$(BIN)/python -m benchmarks.surface_drag

validate: .venv/installed
	$(BIN)/python -m benchmarks.error_bars
	$(BIN)/python -m benchmarks.turnover
	$(BIN)/python -m benchmarks.time_step
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.profile_validation
	$(BIN)/python -m benchmarks.surface_validation

# Open build/manual/index.html. A warning, such as a broken link, fails the build.
docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict $(FLAGS)

# All of docs/figures/, or some: make figures FLAGS="flat.svg". The dashboard's picture needs Chromium.
figures: .venv/installed-test
	$(BIN)/python -m docs.tools.figures $(FLAGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "flatbarrier needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

# The extra for the tests includes that for the manual.
.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable ".[$*]"
	touch $@ .venv/installed $(if $(filter test,$*),.venv/installed-docs)
