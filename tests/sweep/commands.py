"""From a case to its input files and its command line."""

import os
from pathlib import Path

from tests.support import write
from tests.sweep.recordings import KINDS, channels_of, write_recording
from tests.sweep.talks import RATE, speech_of, talk_of

STEM = "talk"
_PCM_TYPES = {None: "<i2", "f32le": "<f4"}


class Command:
    """Writes the case's inputs into the working folder. Its outputs go to `out`."""

    def __init__(self, case):
        self.case, self.kind = case, KINDS[case["kind"]]
        self.name = case["mode"].split()[0]
        self.talk = talk_of(case["people"], case["seconds"])
        self.span = (0.5, case["seconds"] - 1) if case["part"] else None
        self.sample_type = _PCM_TYPES[case["--pcm"]]
        Path("in").mkdir()
        if self.name == "stream":
            self.path = self._write_raw_samples()
        else:
            self.path = write_recording(f"in/{STEM}", self.talk, self.kind)
        if self.name == "evaluate":
            self._write_true_turns()
        if case["voice"]:
            write("sample.wav", speech_of(0)[-4 * RATE :], RATE)

    @property
    def saves_result(self):
        """A result does not hold what an --edit changes."""
        return self.name in ("separate", "transcribe", "demo") and not self.case["--edit"]

    @property
    def writes_tracks(self):
        is_asked = self.name == "transcribe" and self.case["--format"]
        return self.name in ("separate", "demo") or bool(is_asked)

    @property
    def arguments(self):
        return [*self.case["mode"].split(), *self._inputs_and_outputs(), *self._choices()]

    def _inputs_and_outputs(self):
        if self.name == "stream":
            channels = len(channels_of(self.talk, self.kind))
            return [f"--rate={self.kind.rate}", f"--input_channels={channels}"]
        if self.name == "evaluate":
            return ["--conversations=in", "--output_dir=out"]
        outputs = ["--json", "--rttm"] * self.saves_result + ["--tracks"] * self.writes_tracks
        return [str(self.path), "--output_dir=out", *outputs]

    def _choices(self):
        case = self.case
        for name, value in case.items():
            if name.startswith("--") and value is not None:
                yield name if value is True else f"{name}={value}"
        for name in ("speaker_model", "speech_detector"):
            if case[name] == "pretrained":  # Without its file, the case still tries the rest.
                yield f"--{name}={os.environ.get(f'XDC_TEST_{name.upper()}') or 'bundled'}"
        if case["count"]:
            yield f"--num_speakers={case['people'] if case['count'] == 'known' else 'auto'}"
        if case["voice"]:
            yield f"--voice={case['voice']}=sample.wav"
        if case["documents"]:
            yield from ("--docx", "--csv", "--eaf")
        if case["documents"] == "marked":
            yield from ("--mark_pauses", "--mark_overlaps")
        if case["channel"]:
            yield case["channel"]
        if self.span:
            start, end = self.span
            yield from (f"--start={start}", f"--duration={end - start}")

    def _write_raw_samples(self):
        samples, path = channels_of(self.talk, self.kind).T, Path(f"in/{STEM}.raw")
        scale = 2**15 if self.sample_type == "<i2" else 1
        path.write_bytes((scale * samples).astype(self.sample_type).tobytes())
        return path

    def _write_true_turns(self):
        lines = [
            f"SPEAKER {STEM} 1 {start:.3f} {end - start:.3f} <NA> <NA> p{person} <NA> <NA>\n"
            for person, start, end in self.talk.turns
        ]
        self.path.with_suffix(".rttm").write_text("".join(lines))
