"""`xdc configs`."""

import shutil
from pathlib import Path

from xdc_tf.cli.flagfiles import installed_configs
from xdc_tf.cli.program import Flags
from xdc_tf.outputs.delivery import delivered_to


def run(program: Flags, _: list[str]) -> None:
    source, folder = installed_configs(), Path(program.output_dir or "configs")
    names = [str(path.relative_to(source)) for path in sorted(source.rglob("*.cfg"))]
    with delivered_to(folder, names, program.overwrite) as drafts:
        for name in names:
            (drafts / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(source / name, drafts / name)
    print(f"Copied {len(names)} flagfiles to {folder}")
