# Each target sets up what it needs in .venv. The only prerequisites are Python 3.11 or later and make.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
PIP := "$(BIN)/python" -m pip --disable-pip-version-check install --quiet
EXAMPLE := examples/hornbeam-neurallp
PROJECT := pyproject.toml client/hornbeam_client/__init__.py  # the second holds the version
STUBS ?= proto

.PHONY: demo setup test lint stubs bench

demo: .venv/installed
	@"$(BIN)/hornbeam" demo

setup: .venv/installed-dev

test: setup
	"$(BIN)/hornbeam" compile
	"$(BIN)/python" -m pytest -n 2 --dist loadscope $(ARGS)

lint: setup
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/buf" lint
	"$(BIN)/buf" breaking --against proto/released.binpb

stubs: setup
	"$(BIN)/python" -m grpc_tools.protoc -Iproto --python_out="$(STUBS)" --pyi_out="$(STUBS)" \
		--grpc_python_out="$(STUBS)" --include_source_info -o "$(STUBS)/hornbeam_api/v1/descriptors.binpb" \
		$(sort $(wildcard proto/hornbeam_api/v1/*.proto))

bench: setup
	"$(BIN)/python" -m benchmarks $(ARGS)

.venv/created:
	@$(PYTHON) -c 'import sys; sys.exit("Hornbeam needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/installed: $(PROJECT) .venv/created
	@echo "Installing Hornbeam into .venv"
	@$(PIP) --editable .
	@touch $@

.venv/installed-dev: $(PROJECT) .venv/created $(shell find $(EXAMPLE) -name '*.py' -o -name '*.toml')
	@echo "Installing Hornbeam, its development tools and the example plugin into .venv"
	@$(PIP) --editable '.[dev]'
	@$(PIP) --no-deps --force-reinstall ./$(EXAMPLE)
	@touch .venv/installed $@
