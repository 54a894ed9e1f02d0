"""Writes Senko's turns for 16-bit mono WAV files at 16 kHz. Run it in the peer's environment."""

import argparse
from pathlib import Path

import senko


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--accurate", action="store_true", help="its shorter windows")
    arguments = parser.parse_args()
    diarizer = senko.Diarizer(device="cpu", vad="silero", warmup=False, quiet=True)
    for path in arguments.recordings:
        found = diarizer.diarize(str(path), accurate=arguments.accurate)
        for kind in ("raw", "merged"):
            lines = (
                f"SPEAKER {path.stem} 1 {own['start']:.3f} {own['end'] - own['start']:.3f} <NA> "
                f"<NA> {own['speaker']} <NA> <NA>\n"
                for own in (found[f"{kind}_segments"] if found else [])
            )
            (arguments.output_dir / kind).mkdir(parents=True, exist_ok=True)
            (arguments.output_dir / kind / f"{path.stem}.rttm").write_text("".join(lines))


if __name__ == "__main__":
    main()
