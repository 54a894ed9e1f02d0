"""The measurements in docs/. Run each from the checkout: `python -m benchmarks.NAME`."""

from xdc_tf.system import runtime

runtime.keep_freed_memory()
