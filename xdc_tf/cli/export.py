"""`xdc export`."""

from xdc_tf.cli.loading import load_separator
from xdc_tf.cli.program import Flags
from xdc_tf.system import runtime


def run(program: Flags, _: list[str]) -> None:
    program.require("export_dir")
    runtime.import_tensorflow_quietly()
    separator = load_separator(program)
    from xdc_tf.export import export

    path = export(separator, program.export_dir)
    print(f"Wrote {path}, which takes waveforms at {separator.sample_rate} Hz.")
