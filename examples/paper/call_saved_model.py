"""Separates a mono file with the newest exported SavedModel. It does not need xdc_tf."""

import argparse
import os
from pathlib import Path

import soundfile

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
import tensorflow as tf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("export_dir", "mixture", "output_dir"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    newest = max(arguments.export_dir.glob("[0-9]*"), key=lambda path: int(path.name))
    model = tf.saved_model.load(str(newest))
    waveform, rate = soundfile.read(arguments.mixture, dtype="float32")
    if waveform.ndim != 1 or rate != model.sample_rate:
        parser.error(f"the mixture must be mono, at {model.sample_rate.numpy()} Hz")

    sources = model.signatures["serving_default"](waveform=waveform[None])["sources"]

    print(f"{newest}: waveform {waveform[None].shape} gives sources {sources.shape}")
    arguments.output_dir.mkdir(parents=True, exist_ok=True)
    for number, track in enumerate(sources[0].numpy(), 1):
        path = arguments.output_dir / f"{arguments.mixture.stem}_s{number}.wav"
        soundfile.write(path, track, rate, "FLOAT")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
