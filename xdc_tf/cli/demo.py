"""`xdc demo`."""

from pathlib import Path

import numpy as np

from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.synthetic_speech import speak
from xdc_tf.audio.writing import write_tracks
from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.explain import explain_one
from xdc_tf.cli.program import Flags
from xdc_tf.cli.separate import separate_one
from xdc_tf.system.local_files import refuse_existing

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
        return for_each_file(program, files, _separate_and_explain)

    paths = [folder / name for name in ("mixture.wav", "voice_1.wav", "voice_2.wav")]
    refuse_existing(paths, program.overwrite)
    sources, rate = _two_voices()
    mixture = sources.sum(0)
    write_tracks(paths, [np.vstack([mixture, sources])], rate, len(mixture))
    print(f"{_SYNTHETIC}They say, at once:" + "".join(f"\n  {text}" for _, _, text in _LINES))

    def work(program: Flags, loaded: Loaded, path: Path, stem: Path) -> None:
        from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
        from xdc_tf.separation.paths import named_paths

        _separate_and_explain(program, loaded, path, stem, _SYNTHETIC)
        written = filter(Path.exists, named_paths(stem, ["s1", "s2"], program.format))
        tracks = np.resize([read_audio(track)[0] for track in written], sources.shape)
        gain = best_si_sdr(tracks, sources).mean() - si_sdr(mixture, sources).mean()
        print(f"SI-SDR improvement: {gain:.1f} dB. Listen, and click around, in {stem}.html")

    return for_each_file(program, [str(paths[0])], work)


def _separate_and_explain(
    program: Flags, loaded: Loaded, path: Path, stem: Path, note: str = ""
) -> None:
    separate_one(program, loaded, path, stem)
    explain_one(program, loaded, path, stem, note)


def _two_voices() -> tuple[np.ndarray, int]:
    spoken = [speak(text, voice, pitch) for voice, pitch, text in _LINES]
    longest = max(len(samples) for samples, _ in spoken)
    sources = [np.pad(0.06 * x / x.std(), (0, longest - len(x))) for x, _ in spoken]
    return np.array(sources, np.float32), spoken[0][1]
