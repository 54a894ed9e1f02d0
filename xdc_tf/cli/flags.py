"""The flags of `xdc`."""

from absl import flags

from xdc_tf.cli.program import Flags
from xdc_tf.cli.training_flags import define_training_flags

MODES = (
    "separate transcribe explain serve stream demo voices fetch calibrate train evaluate export "
    "convert configs"
).split()
# The groups of flags that a mode's output can depend on; see modes.py.
PEOPLE, PART, SOUND = "who is who", "which sound", "what is done to it"
TRACK_FORMAT, SCORING = "the tracks' format", "evaluate"
BATCHES = "many recordings"

USAGE = """
Separates overlapping speakers, and shows why.

  xdc separate FILE_OR_FOLDER...                 STEM_s1.wav, STEM_s2.wav
  xdc separate FILE --rttm                       a track for each person, and STEM.rttm
  xdc separate FILE --json                       also STEM.json, all that was decided
  xdc separate FILE --result=STEM.json           the same tracks again, from that
  xdc separate DIR --skip_existing --workers=4   a batch that resumes, and summary.csv
  xdc transcribe FILE_OR_FOLDER...               who said what: STEM.txt, .srt, .vtt and .json
  xdc serve                                      a page to drop recordings into, and an API
  xdc stream --rate=16000                        raw samples in, a channel for each speaker out
  xdc explain FILE                               STEM.html, a report to click through
  xdc demo [FILE]                                both, for two synthetic voices or your file
  xdc voices --result=STEM.json --voices_dir=D   keeps the named people's voices for later
  xdc fetch                                      downloads the speaker model and speech detector
  xdc calibrate --conversations=D                fits the thresholds of a speaker model
  xdc train --flagfile=F --records_dir=D --model_dir=D
  xdc evaluate --mixtures=LIST.csv               scores.csv, summary.json
  xdc evaluate --conversations=D                 the same, for recordings with RTTM files
  xdc evaluate --transcripts=D --references=D    word errors against STM files
  xdc convert --model=D                          a fast start for D, and model.tflite
  xdc export --export_dir=D                      D/1/saved_model.pb
  xdc configs --output_dir=D                     copies out the flagfiles

`xdc MODE --help` lists a mode's own flags, and `xdc --helpfull` all of them.
`xdc MODE` is `python -m xdc_tf.main --mode=MODE`. Flags after a --flagfile override it.
"""


class _CountParser(flags.ArgumentParser):
    def parse(self, argument: object) -> int | str:
        text = str(argument).strip().lower()
        if text != "auto" and not (text.isdecimal() and int(text) > 0):
            raise ValueError("give a whole number from 1 on, or auto")
        return text if text == "auto" else int(text)


def define_flags() -> Flags:
    program = Flags(USAGE)
    _define_use(program)
    define_training_flags(program)
    program.add_to(PEOPLE, "max_speakers")
    return program


def _define_use(program: Flags) -> None:
    define = program.group("general")
    define.enum("mode", None, MODES, "Without one, it trains.")
    define.string(
        "model",
        None,
        "A model folder, or `paper` for the paper's model; by default the bundled model.",
    )
    define.string("voice_model", None, "A voice model; by default the bundled one.")
    define.string(
        "speaker_model",
        None,
        "What tells people apart: `auto` downloads a pretrained model once, `bundled` needs no "
        "network, or an .onnx file. By default $XDC_SPEAKER_MODEL, or else auto.",
    )
    define.string(
        "speech_detector",
        None,
        "What finds the speech: `auto`, `bundled` or an .onnx file. By default bundled beside the "
        "bundled speaker model, and otherwise $XDC_SPEECH_DETECTOR or auto.",
    )
    define.string("refiner", None, "For --refine; by default the bundled one.")
    define.integer("threads", None, "To separate with; by default one a core.", 1)
    define.float("chunk_seconds", None, "The most the model is given at once.", 1)
    define.string("output_dir", None, "Where results go; by default this folder.")
    define.bool(
        "overwrite",
        False,
        "Replace earlier outputs of the same input. Any other file in the way is kept beside.",
    )
    define.bool("version", False, "Print the version.")

    define = program.group(PEOPLE)
    define.parsed(
        "num_speakers",
        None,
        _CountParser(),
        "How many people there are, or `auto`; each gets a track. By default they are "
        "counted, and there are at least two tracks. A model with more outputs keeps so many, by "
        "default the active ones.",
    )
    define.integer("min_speakers", None, "Count the people, and find no fewer.", 1)
    define.string(
        "voices_dir",
        None,
        "A folder of known people: NAME.wav in any format, or NAME.voice from `xdc voices`.",
    )
    define.multi_string(
        "voice",
        [],
        "NAME=FILE: the person in this sample is called NAME, and their track STEM_NAME.wav.",
    )
    define.string(
        "result",
        None,
        "A STEM.json from --json or from the report, or a folder with one for each recording: take "
        "its people, and decide nothing again.",
    )
    define.string("edit_file", None, "Apply an edit file that an earlier release saved.")
    define.multi_string(
        "edit",
        [],
        "Steer the result: 'swap time=1.5-3', 'mute speaker=1 band=0-200', "
        "'scale by=2 templates=4,9-12', 'move speaker=1 to=2 pitch=180-240'.",
    )

    define = program.group(PART)
    define.float("start", 0.0, "Seconds into the recording.", 0)
    define.float("duration", None, "Seconds; by default all.")
    define.integer("channel", None, "Take this channel, from 1, not the mix.", 1)
    define.integer("sound_track", None, "Of a video, from 1; else its default.", 1)
    define.bool("each_channel", False, "Separate each channel by itself.")

    define = program.group(SOUND)
    define.bool("background", False, "Take noise and music into STEM_background.wav.")
    define.bool("refine", False, "Also correct phases: cleaner, slower, unexplained.")
    define.bool("adapt_room", False, "Fit the room's decay and leave it out.")
    define.string(
        "upper_band",
        None,
        "What shares out the sound above 4 kHz: the `bundled` network, a folder of your own, or a "
        "`rule`. By default that network for the bundled model, and the rule for others.",
    )

    formats = ("float", "wav16", "wav24", "flac16", "flac24")
    define = program.group(TRACK_FORMAT)
    define.enum("format", "float", formats, "Of the tracks; float is 32-bit WAV.")

    define = program.group("further outputs")
    define.bool("rttm", False, "Also write who spoke when, to STEM.rttm.")
    define.bool("json", False, "Also write all that was decided, to STEM.json.")
    define.bool("labels", False, "Also write Audacity labels, to STEM.labels.txt.")
    define.bool("textgrid", False, "Also write a Praat TextGrid, to STEM.TextGrid.")
    define.bool("docx", False, "Also write the transcript for Word, to STEM.docx.")
    define.bool("csv", False, "Also write the transcript as a table, to STEM.csv.")
    define.bool("eaf", False, "Also write the transcript for ELAN, to STEM.eaf.")
    define.bool("mark_pauses", False, "Show pauses in the Word file, as (1.5).")
    define.bool("mark_overlaps", False, "Show overlaps there, as //these words//.")
    define.bool("tracks", None, "Write the tracks. Only separate does by default.")
    define.bool("report", False, "With transcribe, also write STEM.html.")
    define.bool("figures", False, "With explain, also write the paper's figures.")

    define = program.group(BATCHES)
    define.bool(
        "skip_existing",
        False,
        "Skip each recording whose outputs are whole, and of the same input, options and models.",
    )
    define.integer("workers", None, "Work on so many recordings at once.", 1)
    define.integer(
        "stall_seconds",
        600,
        "A worker that shows no progress for so long is ended, and its recording fails.",
        1,
    )
    define.string("summary", None, "The table's file; by default summary.csv.")
    define.bool("beam", False, "Run as an Apache Beam pipeline.")
    define.multi_string("beam_option", [], "For Beam, such as --beam_option=--runner=X.")

    define = program.group("transcribe")
    define.string("whisper", None, "Whisper's size or folder; by default small.")
    define.string(
        "language",
        None,
        "Such as en, zh-Hant, or a list such as en,fr; by default found for each person.",
    )
    define.string("hint", None, "Names and terms that Whisper should expect.")

    define = program.group("serve")
    define.string("host", "127.0.0.1", "The address to listen on; 0.0.0.0 for all.")
    define.integer("port", 8000, "To listen on; 0 takes a free one.", 0, 65535)
    define.multi_string("allowed_host", [], "Another name that leads to the server.")
    define.bool("browser", True, "Open the page at the start.")
    define.integer("max_megabytes", 4000, "The largest upload.", 1)
    define.float("max_hours", 12, "The longest recording.", 0, 100)
    define.integer("max_waiting", 500, "The most recordings in the queue.", 1)

    define = program.group("stream")
    define.integer("rate", None, "Of the samples, in hertz.")
    define.enum("pcm", "s16le", ("s16le", "s32le", "f32le"), "Of input and output.")
    define.integer("input_channels", 1, "Interleaved; they are mixed down.", 1, 64)
    define.float("latency", 1.0, "The most seconds that the output is behind.")

    define = program.group(SCORING)
    define.string("conversations", None, "A folder of recordings with RTTM files.")
    define.float(
        "collar",
        None,
        "Seconds on each side of a true boundary that are not scored, as in md-eval; by default "
        "0.25.",
        0,
    )
    define.string(
        "hypotheses",
        None,
        "Score another tool, and separate nothing. For mixtures, a folder of NAME_s1.wav and "
        "NAME_s2.wav; for conversations, an RTTM file or a folder of them.",
    )
    define.string("transcripts", None, "A STEM.json with words, or a folder of them.")
    define.string("references", None, "For those: an STM file, or a folder of them.")
    define.bool("known_counts", False, "Take each one's number of people from its RTTM.")
    define.string(
        "mixtures",
        None,
        "A CSV list of mixtures; a LibriMix or wsj0-2mix folder; LibriMix's metadata CSV; or the "
        "name of a list behind the model card, such as test_unknown.",
    )
    define.string("backgrounds_dir", None, "Noise and music to add to the mixtures.")
    define.float("background_db", -5.0, "Their level against each voice.")
    define.bool("telephone", False, "Keep only 300 to 3400 Hz of the mixtures.")
    define.string("rooms_dir", None, "Impulse responses to place the sources with.")
    define.bool(
        "early_references",
        False,
        "In a room, score against each source's direct sound and first 50 ms.",
    )

    define = program.group("evaluate: mixture lists")
    define.multi_string("corpus_dir", [], "Holds the utterances that a list names.")
    define.string("write_mixtures", None, "Score nothing, and write NAME.wav here.")
    define.bool("perceptual", True, "Give STOI, and PESQ if it is installed.")
    define.bool("mir_eval", False, "Have mir_eval itself give SDR, SIR and SAR.")

    define = program.group("calibrate")
    define.string(
        "held_out",
        None,
        "Recordings whose names match this regular expression are only scored, not fitted on.",
    )

    define = program.group("export")
    define.string("export_dir", None, "Gets the next numbered SavedModel.")
