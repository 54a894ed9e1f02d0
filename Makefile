PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint test-io wheel

demo: .venv/.demo
	$(BIN)/xdc demo --output_dir=demo --overwrite $(if $(AUDIO),-- "$$AUDIO")

test: lint
	$(BIN)/pytest --numprocesses=2 --dist=loadfile

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# tensorflow-io needs an older TensorFlow, and so an environment of its own.
test-io: .venv-io/.installed
	.venv-io/bin/pytest tests/io_stack

wheel: .venv/.test
	$(BIN)/python -m build --wheel

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.demo: setup.py | $(BIN)/python
	@echo "Installing into .venv; the first time, this takes a few minutes."
	$(BIN)/python $(PIP) --editable ".[demo]"
	@touch $@

# Only the messages of tensorflow-serving-api are used, not the TensorFlow that it asks for.
.venv/.test: setup.py | $(BIN)/python
	$(BIN)/python $(PIP) --editable ".[beam,demo,test]"
	$(BIN)/python $(PIP) --no-deps tensorflow-serving-api
	@touch $@

.venv-io/.installed: setup.py
	$(PYTHON) -m venv .venv-io
	.venv-io/bin/python $(PIP) --editable ".[io]" "moto[s3]" flask flask-cors pytest
	@touch $@
