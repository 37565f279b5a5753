PYTHON ?= python3
BIN := .venv/bin
# Many tests start Python again, which is far quicker if it may keep its bytecode.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo docs test test-slow lint wheel-check

demo: .venv/.has-sim
	$(BIN)/rlut demo -o build/demo

docs: .venv/.has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs
	@echo "The manual is at build/docs/index.html."

test: .venv/.has-test
	$(PYTEST) -m "not slow"

test-slow: .venv/.has-dev
	$(PYTEST) -m slow

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: .venv/.has-dev
	bash .ci/check-wheel

# Each target installs only the extra that it needs.
.venv/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
