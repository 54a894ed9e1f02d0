"""Who said what, from Python. `xdc transcribe` does this and more.

pip install -r examples/requirements.txt
python examples/transcribe.py call.wav --voice Ana=ana.wav     # call.txt and call.srt
"""

import argparse
import sys
from pathlib import Path

import xdc_tf
from xdc_tf.audio.reading import read_audio
from xdc_tf.separation.files import write_outputs


def main(arguments: argparse.Namespace) -> None:
    separator = xdc_tf.load()
    samples = dict(voice.split("=", 1) for voice in arguments.voice)
    edits = xdc_tf.separation.read_edit_file(arguments.edit_file) if arguments.edit_file else None
    options = xdc_tf.Options(
        num_speakers=arguments.num_speakers or "auto",
        voices={name: separator.voice(*read_audio(file)) for name, file in samples.items()},
        edits=edits,
        background=bool(edits and edits.made_for.background),
        transcription=xdc_tf.transcription.Transcription(arguments.whisper, arguments.language),
        tracks=False,
        txt=True,
        srt=True,
        overwrite=arguments.overwrite,
    )
    stem = arguments.output_dir / arguments.recording.stem
    written = write_outputs(separator, arguments.recording, stem, options, progress=True)
    for name in sorted(set(samples) - set(written.names)):
        print(f"warning: {name} was not heard.", file=sys.stderr)
    text, srt = written.texts
    print(f"{text.read_text('utf-8')}Wrote {text} and {srt}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("recording", type=Path)
    parser.add_argument("--num_speakers", type=int, help="by default they are counted")
    parser.add_argument("--voice", action="append", default=[], metavar="NAME=FILE")
    parser.add_argument("--edit_file", help="from the page of `xdc explain`")
    parser.add_argument("--whisper", default="openai/whisper-base", help="a size, name or folder")
    parser.add_argument("--language", help="such as en; by default found for each person")
    parser.add_argument("--output_dir", type=Path, default=Path())
    parser.add_argument("--overwrite", action="store_true")
    arguments = parser.parse_args()
    if not all("=" in voice for voice in arguments.voice):
        parser.error("--voice takes NAME=FILE")
    return arguments


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        main(parse_arguments())
    except xdc_tf.XdcError as error:
        sys.exit(f"error: {error}")
