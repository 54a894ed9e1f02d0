"""The measurements in docs/. Run each from the checkout: `python -m benchmarks.NAME`."""

from xdc_tf import runtime

runtime.import_tensorflow_quietly()
runtime.keep_freed_memory()
