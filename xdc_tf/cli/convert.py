"""`xdc convert`."""

from xdc_tf.cli.loading import output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.networks import shipped
from xdc_tf.system import runtime
from xdc_tf.system.local_files import refuse_existing, require_writable


def run(program: Flags, _: list[str]) -> None:
    path = output_dir(program) / "model.tflite"
    refuse_existing([path], program.overwrite)
    require_writable(path.parent)
    runtime.import_tensorflow_quietly()
    from xdc_tf import export

    if program.model and shipped.folder_of(program.model) == program.model:
        print(f"Wrote {export.convert(program.model)}: the model now runs without TensorFlow.")
    export.write_tflite(program.model, path)
    print(f"Wrote {path}, for LiteRT in your own programs.")
