"""`xdc demo`."""

import dataclasses
from pathlib import Path

import numpy as np
import soundfile

from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.synthetic_speech import speak
from xdc_tf.audio.writing import suffix_of
from xdc_tf.cli import explain
from xdc_tf.cli.batch import run_batch
from xdc_tf.cli.loading import options_from
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
from xdc_tf.outputs.delivery import delivered_to

_LINES = (
    ("en-us", 40, "The early train leaves the harbour at seven, and it never waits for anyone."),
    (
        "en-gb-x-rp+f2",
        60,
        "Please remember to water my lemon tree while I am away in the mountains.",
    ),
)
_SYNTHETIC = "Both voices are synthetic (eSpeak NG), not people. "


def run(program: Flags, files: list[str]) -> int:
    folder = Path(program.output_dir or "demo")
    program.parse([f"--output_dir={folder}"])
    if files:
        return _separate_and_explain(program, files)

    names, (sources, rate) = ["mixture.wav", "voice_1.wav", "voice_2.wav"], _two_voices()
    mixture = sources.sum(0)
    with delivered_to(folder, names, program.overwrite, made_from="demo") as drafts:
        for name, sound in zip(names, [mixture, *sources], strict=True):
            with (drafts / name).open("wb") as file:
                soundfile.write(file, sound, rate, "PCM_24", format="WAV")
    print(f"{_SYNTHETIC}They say, at once:" + "".join(f"\n  {text}" for _, _, text in _LINES))
    if status := _separate_and_explain(program, [str(folder / names[0])], _SYNTHETIC):
        return status
    paths = (folder / f"mixture_s{number}{suffix_of(program.format)}" for number in (1, 2))
    tracks = np.resize([read_audio(path)[0] for path in paths if path.exists()], sources.shape)
    gain = best_si_sdr(tracks, sources).mean() - si_sdr(mixture, sources).mean()
    print(f"SI-SDR improvement: {gain:.1f} dB. Listen, and click around, in {folder}/mixture.html")
    return 0


def _separate_and_explain(program: Flags, files: list[str], note: str = "") -> int:
    options = options_from(program)
    if not (program.edit or program.figures):
        return run_batch(program, files, dataclasses.replace(options, report=True, note=note))
    # The page is then of the first seconds only, and the tracks are whole.
    status = run_batch(program, files, dataclasses.replace(options, figures=False))
    return status or explain.run(program, files, note)


def _two_voices() -> tuple[np.ndarray, int]:
    spoken = [speak(text, voice, pitch) for voice, pitch, text in _LINES]
    longest = max(len(samples) for samples, _ in spoken)
    sources = [np.pad(0.06 * x / x.std(), (0, longest - len(x))) for x, _ in spoken]
    return np.array(sources, np.float32), spoken[0][1]
