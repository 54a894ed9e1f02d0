"""Diarization error, speed and memory beside Senko, which gets each of its four settings.

    python -m benchmarks.beside_senko PEER_PYTHON CONVERSATIONS --speaker_models auto bundled

docs/benchmarks.md says how to make the peer's environment.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import xdc_tf
from benchmarks.common import XDC, time_and_memory
from xdc_tf.audio.reading import read_audio
from xdc_tf.cli.evaluate import conversation_table
from xdc_tf.evaluation.conversations import score_turns, summarise_conversations
from xdc_tf.evaluation.labelled import Conversation, find_conversations
from xdc_tf.people import Turn, read_rttm

PEER, RATE = Path(__file__).with_name("senko_peer.py"), 16_000


def show(title: str, conversations: list[Conversation], found: list[list[Turn]]) -> None:
    scores = [score_turns(*pair) for pair in zip(conversations, found, strict=True)]
    print(f"{title}\n{conversation_table(summarise_conversations(scores))}\n", flush=True)


def write_for_peer(path: Path, sound: np.ndarray) -> Path:
    soundfile.write(path, 0.9 * sound / np.abs(sound).max(), RATE, "PCM_16")
    return path


def errors(arguments: argparse.Namespace, conversations: list[Conversation], folder: Path) -> None:
    for model in arguments.speaker_models:
        separator = xdc_tf.Separator.load(speaker_model=model)
        found = [separator.identify(own.path, num_speakers="auto").turns for own in conversations]
        show(f"X-DC with {model}", conversations, found)
    paths = [
        write_for_peer(folder / f"{number}.wav", read_audio(own.path, RATE)[0])
        for number, own in enumerate(conversations)
    ]
    for flags in ([], ["--accurate"]):
        time_and_memory([arguments.peer_python, PEER, *flags, folder, *paths])
        for kind in ("raw", "merged"):
            found = [read_rttm(folder / kind / f"{path.stem}.rttm") for path in paths]
            show(" ".join(["Senko", kind, *flags]), conversations, found)


def speed(arguments: argparse.Namespace, conversations: list[Conversation], folder: Path) -> None:
    sound = np.concatenate([read_audio(own.path, RATE)[0] for own in conversations])
    path = write_for_peer(folder / "long.wav", np.resize(sound, arguments.minutes * 60 * RATE))
    short = write_for_peer(folder / "short.wav", sound[: 60 * RATE])
    flags = ["--rttm", "--overwrite", f"--output_dir={folder}"]
    commands: dict[str, list[object]] = {
        f"X-DC with {model}": [*XDC, "separate", f"--speaker_model={model}", *flags]
        for model in arguments.speaker_models
    }
    if not arguments.without_peer:
        commands["Senko"] = [arguments.peer_python, PEER, folder]
    for name, command in commands.items():
        time_and_memory([*command, short])  # Fills the caches of files and of compiled code.
        seconds, mebibytes = time_and_memory([*command, path])
        print(f"{name}: {seconds:.1f} s, {mebibytes:.0f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer_python")
    parser.add_argument("conversations")
    parser.add_argument("--speaker_models", nargs="*", default=["auto", "bundled"])
    parser.add_argument("--minutes", type=int, help="time this much of the recordings, joined")
    parser.add_argument("--without_peer", action="store_true", help="when timing")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure = speed if arguments.minutes else errors
        measure(arguments, find_conversations(arguments.conversations), Path(folder))


if __name__ == "__main__":
    main()
