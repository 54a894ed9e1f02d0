"""The flags of `xdc`."""

from absl import flags

from xdc_tf.cli.program import Flags
from xdc_tf.system.registration import MODELS

MODES = (
    "separate transcribe explain serve stream demo voices fetch calibrate train evaluate export "
    "convert configs"
).split()
PRECISIONS = ("auto", "float32", "mixed_bfloat16", "mixed_float16")
STRATEGIES = ("auto", "one_device", "mirrored", "multi_worker", "tpu")
SAVED_GROUPS = ("train: model", "train: data", "train: schedule")
TRAINING_GROUPS = ("train", *SAVED_GROUPS)
# The groups of flags that a mode's output can depend on; see modes.py.
PEOPLE, PART, SOUND = "who is who", "which sound", "what is done to it"
TRACK_FORMAT, SCORING = "the tracks' format", "evaluate"
BATCHES = "many recordings"

# Arguments of the models' constructors. One that is not given keeps the model's own default.
MODEL_SIZES = {
    "max_speakers": "Count the people, and find no more. In training: I, the number of outputs.",
    "num_templates": "J (xdc; for each speaker in nmfd).",
    "template_frames": "M (xdc, nmfd).",
    "channels": "C (xdc, harmonic_xdc, gated_conv_dc, refiner).",
    "num_layers": "L (xdc, blstm_dc, danet).",
    "num_blocks": "Residual blocks (harmonic_xdc, gated_conv_dc, voice, refiner, upper_band).",
    "width": "Of the streams along time (harmonic_xdc, voice, upper_band).",
    "tracker_blocks": "Blocks that follow the voices through time (harmonic_xdc).",
    "embedding_dim": "D (blstm_dc, gated_conv_dc, danet, voice).",
    "units": "LSTM cells in each direction (blstm_dc, danet).",
    "iterations": "Multiplicative updates (nmfd).",
}
LOSS_WEIGHTS = {
    "reconstruction_weight": "The paper's lambda (xdc, harmonic_xdc).",
    "affinity_weight": "Of the clustering loss (xdc, harmonic_xdc).",
    "snr_weight": "Of the permutation-invariant SNR loss (xdc, harmonic_xdc).",
}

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
  xdc fetch                                      downloads the speaker model ahead of time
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


def _define_count(name: str, default: None, text: str, flag_values: flags.FlagValues) -> None:
    flags.DEFINE(_CountParser(), name, default, text, flag_values, flags.ArgumentSerializer())


class _ArchitectureParser(flags.ArgumentParser):
    def parse(self, argument: object) -> str:
        parts = (text := str(argument).strip()).split(".")
        if text not in MODELS and not (parts[1:] and all(map(str.isidentifier, parts))):
            raise ValueError(f"give one of {', '.join(MODELS)}, or a MODULE.CLASS of your own")
        return text


def _define_architecture(name: str, default: str, text: str, flag_values: flags.FlagValues) -> None:
    flags.DEFINE(
        _ArchitectureParser(), name, default, text, flag_values, flags.ArgumentSerializer()
    )


def define_flags() -> Flags:
    program = Flags(USAGE)
    _define_use(program)
    _define_training(program)
    return program


def _define_use(program: Flags) -> None:
    define = program.group("general")
    define(flags.DEFINE_enum, "mode", None, MODES, "Without one, it trains.")
    define(
        flags.DEFINE_string,
        "model",
        None,
        "A model folder, or `paper` for the paper's model; by default the bundled model.",
    )
    define(flags.DEFINE_string, "voice_model", None, "A voice model; by default the bundled one.")
    define(
        flags.DEFINE_string,
        "speaker_model",
        None,
        "What tells people apart: `auto` downloads a pretrained model once, `bundled` needs no "
        "network, or an .onnx file. By default $XDC_SPEAKER_MODEL, or else auto.",
    )
    define(
        flags.DEFINE_string,
        "speech_detector",
        None,
        "What finds the speech: `auto`, `bundled` or an .onnx file. By default bundled beside the "
        "bundled speaker model, and otherwise $XDC_SPEECH_DETECTOR or auto.",
    )
    define(flags.DEFINE_string, "refiner", None, "For --refine; by default the bundled one.")
    define(flags.DEFINE_integer, "threads", None, "To separate with; by default one a core.", 1)
    define(flags.DEFINE_float, "chunk_seconds", None, "The most the model is given at once.", 1)
    define(flags.DEFINE_string, "output_dir", None, "Where results go; by default this folder.")
    define(
        flags.DEFINE_bool,
        "overwrite",
        False,
        "Replace earlier outputs of the same input. Any other file in the way is kept beside.",
    )
    define(flags.DEFINE_bool, "version", False, "Print the version.")

    define = program.group(PEOPLE)
    define(
        _define_count,
        "num_speakers",
        None,
        "How many people there are, or `auto`; each gets a track. By default they are "
        "counted, and there are at least two tracks. A model with more outputs keeps so many, by "
        "default the active ones.",
    )
    define(flags.DEFINE_integer, "min_speakers", None, "Count the people, and find no fewer.", 1)
    define(
        flags.DEFINE_string,
        "voices_dir",
        None,
        "A folder of known people: NAME.wav in any format, or NAME.voice from `xdc voices`.",
    )
    define(
        flags.DEFINE_multi_string,
        "voice",
        [],
        "NAME=FILE: the person in this sample is called NAME, and their track STEM_NAME.wav.",
    )
    define(
        flags.DEFINE_string,
        "result",
        None,
        "A STEM.json from --json or from the report, or a folder with one for each recording: take "
        "its people, and decide nothing again.",
    )
    define(
        flags.DEFINE_string, "edit_file", None, "Apply an edit file that an earlier release saved."
    )
    define(
        flags.DEFINE_multi_string,
        "edit",
        [],
        "Steer the result: 'swap time=1.5-3', 'mute speaker=1 band=0-200', "
        "'scale by=2 templates=4,9-12', 'move speaker=1 to=2 pitch=180-240'.",
    )

    define = program.group(PART)
    define(flags.DEFINE_float, "start", 0.0, "Seconds into the recording.", 0)
    define(flags.DEFINE_float, "duration", None, "Seconds; by default all.")
    define(flags.DEFINE_integer, "channel", None, "Take this channel, from 1, not the mix.", 1)
    define(flags.DEFINE_integer, "sound_track", None, "Of a video, from 1; else its default.", 1)
    define(flags.DEFINE_bool, "each_channel", False, "Separate each channel by itself.")

    define = program.group(SOUND)
    define(flags.DEFINE_bool, "background", False, "Take noise and music into STEM_background.wav.")
    define(flags.DEFINE_bool, "refine", False, "Also correct phases: cleaner, slower, unexplained.")
    define(flags.DEFINE_bool, "adapt_room", False, "Fit the room's decay and leave it out.")
    define(
        flags.DEFINE_string,
        "upper_band",
        None,
        "What shares out the sound above 4 kHz: the `bundled` network, a folder of your own, or a "
        "`rule`. By default that network for the bundled model, and the rule for others.",
    )

    formats = ("float", "wav16", "wav24", "flac16", "flac24")
    define = program.group(TRACK_FORMAT)
    define(flags.DEFINE_enum, "format", "float", formats, "Of the tracks; float is 32-bit WAV.")

    define = program.group("further outputs")
    define(flags.DEFINE_bool, "rttm", False, "Also write who spoke when, to STEM.rttm.")
    define(flags.DEFINE_bool, "json", False, "Also write all that was decided, to STEM.json.")
    define(flags.DEFINE_bool, "labels", False, "Also write Audacity labels, to STEM.labels.txt.")
    define(flags.DEFINE_bool, "textgrid", False, "Also write a Praat TextGrid, to STEM.TextGrid.")
    define(flags.DEFINE_bool, "docx", False, "Also write the transcript for Word, to STEM.docx.")
    define(flags.DEFINE_bool, "csv", False, "Also write the transcript as a table, to STEM.csv.")
    define(flags.DEFINE_bool, "eaf", False, "Also write the transcript for ELAN, to STEM.eaf.")
    define(flags.DEFINE_bool, "mark_pauses", False, "Show pauses in the Word file, as (1.5).")
    define(flags.DEFINE_bool, "mark_overlaps", False, "Show overlaps there, as //these words//.")
    define(flags.DEFINE_bool, "tracks", None, "Write the tracks. Only separate does by default.")
    define(flags.DEFINE_bool, "report", False, "With transcribe, also write STEM.html.")
    define(flags.DEFINE_bool, "figures", False, "With explain, also write the paper's figures.")

    define = program.group(BATCHES)
    define(
        flags.DEFINE_bool,
        "skip_existing",
        False,
        "Skip each recording whose outputs are whole, and of the same input, options and models.",
    )
    define(flags.DEFINE_integer, "workers", None, "Work on so many recordings at once.", 1)
    define(
        flags.DEFINE_integer,
        "stall_seconds",
        600,
        "A worker that shows no progress for so long is ended, and its recording fails.",
        1,
    )
    define(flags.DEFINE_string, "summary", None, "The table's file; by default summary.csv.")
    define(flags.DEFINE_bool, "beam", False, "Run as an Apache Beam pipeline.")
    define(
        flags.DEFINE_multi_string, "beam_option", [], "For Beam, such as --beam_option=--runner=X."
    )

    define = program.group("transcribe")
    define(flags.DEFINE_string, "whisper", None, "Whisper's size or folder; by default small.")
    define(
        flags.DEFINE_string,
        "language",
        None,
        "Such as en, zh-Hant, or a list such as en,fr; by default found for each person.",
    )
    define(flags.DEFINE_string, "hint", None, "Names and terms that Whisper should expect.")

    define = program.group("serve")
    define(flags.DEFINE_string, "host", "127.0.0.1", "The address to listen on; 0.0.0.0 for all.")
    define(flags.DEFINE_integer, "port", 8000, "To listen on; 0 takes a free one.", 0, 65535)
    define(flags.DEFINE_multi_string, "allowed_host", [], "Another name that leads to the server.")
    define(flags.DEFINE_bool, "browser", True, "Open the page at the start.")
    define(flags.DEFINE_integer, "max_megabytes", 4000, "The largest upload.", 1)
    define(flags.DEFINE_float, "max_hours", 12, "The longest recording.", 0, 100)
    define(flags.DEFINE_integer, "max_waiting", 500, "The most recordings in the queue.", 1)

    define = program.group("stream")
    define(flags.DEFINE_integer, "rate", None, "Of the samples, in hertz.")
    define(flags.DEFINE_enum, "pcm", "s16le", ("s16le", "s32le", "f32le"), "Of input and output.")
    define(flags.DEFINE_integer, "input_channels", 1, "Interleaved; they are mixed down.", 1, 64)
    define(flags.DEFINE_float, "latency", 1.0, "The most seconds that the output is behind.")

    define = program.group(SCORING)
    define(flags.DEFINE_string, "conversations", None, "A folder of recordings with RTTM files.")
    define(
        flags.DEFINE_float,
        "collar",
        None,
        "Seconds on each side of a true boundary that are not scored, as in md-eval; by default "
        "0.25.",
        0,
    )
    define(
        flags.DEFINE_string,
        "hypotheses",
        None,
        "Score another tool, and separate nothing. For mixtures, a folder of NAME_s1.wav and "
        "NAME_s2.wav; for conversations, an RTTM file or a folder of them.",
    )
    define(flags.DEFINE_string, "transcripts", None, "A STEM.json with words, or a folder of them.")
    define(flags.DEFINE_string, "references", None, "For those: an STM file, or a folder of them.")
    define(
        flags.DEFINE_bool, "known_counts", False, "Take each one's number of people from its RTTM."
    )
    define(
        flags.DEFINE_string,
        "mixtures",
        None,
        "A CSV list of mixtures; a LibriMix or wsj0-2mix folder; LibriMix's metadata CSV; or the "
        "name of a list behind the model card, such as test_unknown.",
    )
    define(flags.DEFINE_string, "backgrounds_dir", None, "Noise and music to add to the mixtures.")
    define(flags.DEFINE_float, "background_db", -5.0, "Their level against each voice.")
    define(flags.DEFINE_bool, "telephone", False, "Keep only 300 to 3400 Hz of the mixtures.")
    define(flags.DEFINE_string, "rooms_dir", None, "Impulse responses to place the sources with.")
    define(
        flags.DEFINE_bool,
        "early_references",
        False,
        "In a room, score against each source's direct sound and first 50 ms.",
    )

    define = program.group("evaluate: mixture lists")
    define(flags.DEFINE_multi_string, "corpus_dir", [], "Holds the utterances that a list names.")
    define(flags.DEFINE_string, "write_mixtures", None, "Score nothing, and write NAME.wav here.")
    define(flags.DEFINE_bool, "perceptual", True, "Give STOI, and PESQ if it is installed.")
    define(flags.DEFINE_bool, "mir_eval", False, "Have mir_eval itself give SDR, SIR and SAR.")

    define = program.group("calibrate")
    define(
        flags.DEFINE_string,
        "held_out",
        None,
        "Recordings whose names match this regular expression are only scored, not fitted on.",
    )

    define = program.group("export")
    define(flags.DEFINE_string, "export_dir", None, "Gets the next numbered SavedModel.")


def _define_training(program: Flags) -> None:
    define = program.group("train")
    define(flags.DEFINE_string, "records_dir", None, "From python -m data_prep.main.")
    define(flags.DEFINE_string, "model_dir", None, "Gets the best model; a run there is resumed.")
    define(flags.DEFINE_enum, "strategy", "auto", STRATEGIES, "Which devices train.")
    define(flags.DEFINE_string, "tpu", None, "A TPU's name or address, or `local`.")

    define = program.group("train: model")
    define(
        _define_architecture,
        "architecture",
        "xdc",
        f"To train: {', '.join(MODELS)}. The last two are for the separator in --model. Or a "
        "MODULE.CLASS of your own, which must also be named to load its model.",
    )
    define(
        flags.DEFINE_string,
        "init_from",
        None,
        "Fine-tune this model folder, `bundled` or `paper`. It replaces the other model flags.",
    )
    define(
        flags.DEFINE_list,
        "grow",
        [],
        "Parts to add to a harmonic_xdc: background, voice (from --voice_model) and templates.",
    )
    for name, text in MODEL_SIZES.items():
        define(flags.DEFINE_integer, name, None, text, 1)
    program.add_to(PEOPLE, "max_speakers")
    for name, text in LOSS_WEIGHTS.items():
        define(flags.DEFINE_float, name, None, text, 0)

    define = program.group("train: data")
    define(flags.DEFINE_integer, "batch_size", 4, "Over all devices together.", 1)
    kinds = ("auto", "utterances", "mixtures")
    define(flags.DEFINE_enum, "record_kind", "auto", kinds, "auto prefers utterances.")
    define(flags.DEFINE_integer, "frames", None, "In an example; by default as in the records.", 8)
    define(flags.DEFINE_list, "voices", None, "Speakers in a mixture, such as 2,3.")
    define(flags.DEFINE_bool, "augment", False, "Vary speed, colour, level, overlap, noise, room.")
    define(flags.DEFINE_bool, "balance", False, "Even out the corpora, and low and high voices.")
    define(flags.DEFINE_list, "augmentation", [], "Changes to that, such as room_share=0.5.")
    define(
        flags.DEFINE_string,
        "favoured",
        None,
        "For the voice model: draw more often the speakers whose utterances' names match this.",
    )

    define = program.group("train: schedule")
    define(flags.DEFINE_enum, "optimizer", "adam", ("adam", "muon"), "The optimizer.")
    define(flags.DEFINE_float, "learning_rate", 1e-2, "At its peak.")
    define(flags.DEFINE_float, "weight_decay", 0.0, "Decoupled from the gradient.", 0)
    define(flags.DEFINE_integer, "epochs", 700, "The run ends here or at --max_minutes.", 1)
    define(flags.DEFINE_float, "max_minutes", None, "Of training, over all resumes together.")
    define(flags.DEFINE_integer, "steps_per_epoch", None, "Between validations and checkpoints.", 1)
    define(flags.DEFINE_integer, "warmup_steps", 0, "Over which the rate rises.", 0)
    define(flags.DEFINE_float, "decay_share", 0.5, "The last part, in which it falls to 0.", 0, 1)
    define(flags.DEFINE_float, "clip_norm", None, "Of the whole batch's gradient.")
    define(flags.DEFINE_integer, "average_steps", 0, "Keep a moving average of the weights.", 0)
    define(
        flags.DEFINE_enum, "precision", "float32", PRECISIONS, "auto: bfloat16 where it is fast."
    )
    define(flags.DEFINE_bool, "jit_compile", False, "Compile the step with XLA.")
    define(flags.DEFINE_integer, "steps_per_execution", 1, "Between returns to Python.", 1)
    define(flags.DEFINE_integer, "seed", 0, "For the weights and the data.", 0)
