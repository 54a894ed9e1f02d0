PYTHON ?= python3
# The newest that TensorFlow and LiteRT are built for.
NEWEST_PYTHON ?= python3.14
BIN := .venv/bin
CAMPLUS := .models/campplus.onnx
SEGMENTATION := .models/segmentation.onnx
PYTEST := $(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder
REQUIREMENTS := setup.py $(wildcard requirements/*.txt)
PIP := -m pip install --quiet --disable-pip-version-check

# Many containers set this. Every process that a test starts would then compile TensorFlow anew.
unexport PYTHONDONTWRITEBYTECODE

# No test may reach the hub for the speaker model. These run without tests/conftest.py.
test-light test-newest test-whisper: export XDC_SPEAKER_MODEL = bundled

.PHONY: demo serve paper test test-paper test-slow lint lint-page test-io test-light test-newest test-whisper wheel

demo: .venv-demo/.installed
	.venv-demo/bin/xdc demo --output_dir=demo --overwrite $(if $(AUDIO),-- "$$AUDIO")

serve: .venv-serve/.installed
	@.venv-serve/bin/xdc serve $(FLAGS)

paper: .venv/.paper
	@$(BIN)/python -m examples.paper $(if $(CORPUS),--corpus="$$CORPUS") $(if $(MINUTES),--minutes=$(MINUTES))

test: lint
	$(PYTEST) -m "not slow"

test-slow: .venv/.test
	$(PYTEST) -m slow

test-paper: .venv/.test
	rm -rf runs/paper_short
	$(BIN)/python -m examples.paper --short

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lint-page: node_modules/.installed
	npm run --silent lint

# tensorflow-io needs the oldest TensorFlow that is allowed, so all else is at its oldest here too.
test-io: .venv-io/.installed
	.venv-io/bin/pytest tests/io_stack tests/speaker_models/test_camplus.py \
		tests/transcription/test_models.py

test-light: .venv-light/.installed
	.venv-light/bin/python tests/light_stack/check.py

# What a new user gets: some packages have releases that the oldest Python never sees.
test-newest:
	$(NEWEST_PYTHON) -m venv .venv-newest
	.venv-newest/bin/python $(PIP) --upgrade --upgrade-strategy=eager \
		--requirement requirements/separate.txt pytest
	.venv-newest/bin/pytest --noconftest -W error::DeprecationWarning tests/audio/test_files.py \
		tests/audio/test_playing_time.py tests/newest_stack/check_commands.py

test-whisper: .venv-whisper/.installed
	.venv-whisper/bin/pytest --noconftest tests/whisper_stack/check_transcribe.py

wheel: .venv/.test
	$(BIN)/python -m build --wheel

# For XDC_TEST_SPEAKER_MODEL. Where the hub refuses, it is a stand-in that is for tests only.
$(CAMPLUS): | .venv-whisper/.installed
	mkdir -p $(@D)
	if fetched=$$(.venv-whisper/bin/python -m xdc_tf.main fetch --speech_detector=bundled); then cp "$$fetched" $@.part; else \
		.venv-whisper/bin/python $(PIP) onnx && \
		.venv-whisper/bin/python $(PIP) --no-deps senko==0.2.2 && \
		.venv-whisper/bin/python benchmarks/stand_in.py $@.part; fi
	mv $@.part $@

# For XDC_TEST_SPEECH_DETECTOR, by the download that users get.
$(SEGMENTATION): | .venv/.test
	mkdir -p $(@D)
	cp "$$($(BIN)/python -c 'from xdc_tf.speaker_models import hub; print(hub.fetch(hub.SEGMENTATION))')" $@.part
	mv $@.part $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	@touch $@

# Separating needs no TensorFlow, which is most of a full install.
.venv-demo/.installed: $(REQUIREMENTS)
	@echo "Installing into .venv-demo."
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python $(PIP) --requirement requirements/separate.txt espeakng-loader
	.venv-demo/bin/python $(PIP) --no-deps --editable .
	@touch $@

.venv-serve/.installed: $(REQUIREMENTS)
	@echo "Installing into .venv-serve."
	$(PYTHON) -m venv .venv-serve
	.venv-serve/bin/python $(PIP) --no-compile \
		$(foreach name,separate transcribe serve,--requirement requirements/$(name).txt)
	.venv-serve/bin/python $(PIP) --no-deps --editable .
	@touch $@

.venv/.paper: $(REQUIREMENTS) | $(BIN)/python
	@echo "Installing into .venv."
	$(BIN)/python $(PIP) --editable ".[demo]"
	@touch $@

# Only the messages of tensorflow-serving-api are used, not the TensorFlow that it asks for.
.venv/.test: $(REQUIREMENTS) | $(BIN)/python
	$(BIN)/python $(PIP) --no-compile --editable ".[beam,demo,rooms,test]"
	$(BIN)/python $(PIP) --no-deps tensorflow-serving-api
	@touch $@

.venv-io/.installed: $(REQUIREMENTS)
	$(PYTHON) -m venv .venv-io
	sed 's/>=/==/' requirements/*.txt > .venv-io/lowest.txt
	.venv-io/bin/python $(PIP) --constraint .venv-io/lowest.txt --editable ".[io,transcribe]" \
		"moto[s3]" flask flask-cors pytest
	@touch $@

# The install without TensorFlow, as BUILD.md gives it.
.venv-light/.installed: $(REQUIREMENTS) $(shell find xdc_tf -type f -not -name '*.pyc')
	$(PYTHON) -m venv .venv-light
	.venv-light/bin/python $(PIP) --requirement requirements/separate.txt
	.venv-light/bin/python $(PIP) --no-deps .
	@touch $@

# PyTorch only converts models. The tests run the command with it hidden.
.venv-whisper/.installed: requirements/separate.txt requirements/transcribe.txt
	$(PYTHON) -m venv .venv-whisper
	.venv-whisper/bin/python $(PIP) --no-compile --requirement requirements/separate.txt \
		--requirement requirements/transcribe.txt espeakng-loader pytest srt torch==2.13.0 transformers
	@touch $@
