"""`xdc configs`."""

from pathlib import Path

from xdc_tf.cli.flagfiles import installed_configs
from xdc_tf.cli.program import Flags
from xdc_tf.system.local_files import refuse_existing, written_together


def run(program: Flags, _: list[str]) -> None:
    source, folder = installed_configs(), Path(program.output_dir or "configs")
    originals = sorted(source.rglob("*.cfg"))
    copies = [folder / path.relative_to(source) for path in originals]
    refuse_existing(copies, program.overwrite)
    with written_together(copies) as drafts:
        for original, draft in zip(originals, drafts, strict=True):
            draft.write_bytes(original.read_bytes())
    print(f"Copied {len(copies)} flagfiles to {folder}")
