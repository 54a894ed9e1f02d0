"""`xdc convert`."""

from xdc_tf.cli.loading import output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.networks import shipped
from xdc_tf.outputs.delivery import delivered_to
from xdc_tf.system import registration, runtime
from xdc_tf.system.local_files import require_writable


def run(program: Flags, _: list[str]) -> None:
    path = output_dir(program) / "model.tflite"
    require_writable(path.parent)
    with delivered_to(
        path.parent, [path.name], program.overwrite, f"--model={program.model}"
    ) as drafts:
        runtime.import_tensorflow_quietly()
        registration.import_if_own(program.architecture)
        from xdc_tf import export

        if program.model and shipped.folder_of(program.model) == program.model:
            print(f"Wrote {export.convert(program.model)}: the model now runs without TensorFlow.")
        export.write_tflite(program.model, drafts / path.name)
    print(f"Wrote {path}, for LiteRT in your own programs.")
