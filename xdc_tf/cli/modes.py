"""The modes of `xdc`: the flags that each one takes, and what becomes of any other."""

import dataclasses
import warnings

from xdc_tf.cli.flags import BATCHES, PART, PEOPLE, SCORING, SOUND, TRACK_FORMAT
from xdc_tf.cli.program import Flags
from xdc_tf.cli.training_flags import TRAINING_GROUPS
from xdc_tf.system.errors import InputError

_EVERY_MODE = ("mode", "version")
_FILES = "output_dir overwrite"
_MODELS = (
    "model architecture speaker_model speech_detector voice_model refiner upper_band threads "
    "chunk_seconds"
)
_DECIDING = (
    "num_speakers min_speakers max_speakers voice voices_dir background refine adapt_room start "
    "duration channel sound_track"
)
_TEXTS = "rttm json labels textgrid"
_MENDING = "result edit_file edit"
#: Flags that have an effect only beside one of some others.
_NEEDS = {
    "refiner": ("refine", "result", "edit_file"),
    "mark_pauses": ("docx",),
    "mark_overlaps": ("docx",),
    "background_db": ("backgrounds_dir",),
    "early_references": ("rooms_dir",),
    "stall_seconds": ("workers", "beam"),
    "beam_option": ("beam",),
}


@dataclasses.dataclass(frozen=True)
class Mode:
    """
    Attributes:
        common, other: The flags that it takes, between spaces.
        groups: Whole groups of flags that it takes too.
        depends_on: Groups of flags that say what its output is to be. One of those that it does not
            take is refused, since the user would get something else. Any other gets a warning.
        depends_on_typed: The same, but a flagfile may hold them for the sake of other modes.
        does_anyway: Values that ask for just what it does without the flag.
    """

    usage: str
    common: str
    other: str = ""
    groups: tuple[str, ...] = ()
    depends_on: tuple[str, ...] = ()
    depends_on_typed: tuple[str, ...] = ()
    does_anyway: tuple[tuple[str, object], ...] = ()
    takes_files: bool = False

    def flags(self, program: Flags) -> list[str]:
        return [*self.common.split(), *self.other.split(), *program.names_in(*self.groups)]


_TWO_TRACKS = (("num_speakers", 2),)
_SEPARATE = Mode(
    "xdc separate FILE_OR_FOLDER...\n\nWrites a track for each person: STEM_s1.wav, STEM_s2.wav.",
    f"num_speakers rttm json result voice background {_FILES}",
    f"{_DECIDING} each_channel format tracks {_TEXTS} {_MENDING} {_MODELS}",
    (BATCHES,),
    depends_on=(PEOPLE, PART, SOUND),
    takes_files=True,
)
_MIXTURES = Mode(
    "xdc evaluate --mixtures=LIST.csv\n\nScores the separation of mixtures whose voices are known.",
    f"mixtures corpus_dir model hypotheses write_mixtures {_FILES}",
    "background refine adapt_room backgrounds_dir background_db telephone rooms_dir "
    f"early_references perceptual mir_eval {_MODELS}",
    depends_on=(SOUND, SCORING),
    depends_on_typed=(PEOPLE, PART),
    does_anyway=_TWO_TRACKS,
)
_CONVERSATIONS = Mode(
    "xdc evaluate --conversations=FOLDER\n\nScores who is who, on recordings with RTTM files.",
    f"conversations num_speakers known_counts collar hypotheses {_FILES}",
    "min_speakers max_speakers model architecture speaker_model speech_detector voice_model "
    "threads chunk_seconds",
    depends_on=(SOUND, SCORING),
    depends_on_typed=(PEOPLE, PART),
)
_TRANSCRIPTS = Mode(
    "xdc evaluate --transcripts=D --references=D\n\nScores transcripts against STM files.",
    f"transcripts references {_FILES}",
    depends_on=(SCORING,),
    depends_on_typed=(PEOPLE, PART, SOUND),
)
#: A mode that has several forms takes the first whose leading flag is given.
MODES: dict[str, tuple[Mode, ...]] = {
    "separate": (_SEPARATE,),
    "transcribe": (
        Mode(
            "xdc transcribe FILE_OR_FOLDER...\n\nWho said what: STEM.txt, .srt, .vtt and .json.",
            f"whisper language hint num_speakers voice result report docx {_FILES}",
            f"{_DECIDING} each_channel tracks format csv eaf mark_pauses mark_overlaps {_TEXTS} "
            f"edit_file {_MODELS}",
            (BATCHES,),
            depends_on=(PEOPLE, PART, SOUND),
            takes_files=True,
        ),
    ),
    "explain": (
        Mode(
            "xdc explain FILE_OR_FOLDER...\n\nWrites STEM.html, to check and mend who is who.",
            f"num_speakers result voice background {_FILES}",
            f"{_DECIDING} {_MENDING} figures {_MODELS}",
            depends_on=(PEOPLE, PART, SOUND),
            takes_files=True,
        ),
    ),
    "serve": (
        Mode(
            "xdc serve\n\nA page to drop recordings into, and OpenAI's API for transcripts. The "
            "files are kept in\n`recordings`, or in --output_dir. $XDC_API_KEY sets the key.",
            "host port output_dir whisper language workers",
            f"hint voices_dir format stall_seconds {_MODELS.replace('refiner ', '')}",
            ("serve",),
            depends_on=(PEOPLE, PART, SOUND),
        ),
    ),
    "stream": (
        Mode(
            "xdc stream --rate=16000\n\nRaw samples in, a channel for each speaker out.",
            "rate num_speakers pcm latency rttm",
            "max_speakers input_channels channel model architecture speaker_model speech_detector "
            "voice_model threads",
            depends_on=(PEOPLE, PART, SOUND, TRACK_FORMAT),
            does_anyway=(("upper_band", "rule"),),
        ),
    ),
    "demo": (
        dataclasses.replace(
            _SEPARATE,
            usage="xdc demo [FILE]\n\nSeparates and explains two synthetic voices, or your file.",
            other=_SEPARATE.other.replace("each_channel", "figures"),
            groups=(),
        ),
    ),
    "voices": (
        Mode(
            "xdc voices --result=STEM.json --voices_dir=D\n\nSaves each named person's voice, as "
            "D/NAME.voice.",
            "result voices_dir overwrite",
            depends_on_typed=(PEOPLE,),
        ),
    ),
    "fetch": (
        Mode(
            "xdc fetch\n\nDownloads the speaker model and the speech detector ahead of time.",
            "speaker_model speech_detector",
        ),
    ),
    "calibrate": (
        Mode(
            "xdc calibrate --conversations=D --speaker_model=FILE.onnx\n\nFits a speaker model's "
            "thresholds, on recordings with RTTM files.",
            f"conversations speaker_model held_out {_FILES}",
            "model speech_detector voice_model threads",
            depends_on_typed=(PEOPLE, PART, SOUND, SCORING),
        ),
    ),
    "train": (
        Mode(
            "xdc train --flagfile=F --records_dir=D --model_dir=D\n\nTrains a model, or goes on.",
            "records_dir model_dir init_from epochs max_minutes",
            "model voice_model max_speakers",
            TRAINING_GROUPS,
        ),
    ),
    "evaluate": (_MIXTURES, _CONVERSATIONS, _TRANSCRIPTS),
    "export": (
        Mode(
            "xdc export --export_dir=D\n\nWrites a SavedModel: D/1/saved_model.pb.",
            "export_dir model",
            "architecture",
            depends_on_typed=(PEOPLE, SOUND),
            does_anyway=_TWO_TRACKS,
        ),
    ),
    "convert": (
        Mode(
            "xdc convert --model=D\n\nGives D a fast start, and writes model.tflite.",
            f"model {_FILES}",
            "architecture",
            depends_on_typed=(PEOPLE, SOUND),
            does_anyway=_TWO_TRACKS,
        ),
    ),
    "configs": (Mode("xdc configs --output_dir=D\n\nCopies out the flagfiles.", _FILES),),
}


def form_of(name: str, program: Flags) -> Mode:
    forms = MODES[name]
    return next((form for form in forms if getattr(program, form.common.split()[0])), forms[0])


def help_for(name: str, program: Flags) -> str:
    sections = []
    for form in MODES[name]:
        common = form.common.split()
        others = [flag for flag in dict.fromkeys(form.flags(program)) if flag not in common]
        sections += [form.usage, program.described("common flags", common)]
        sections += [program.described("other flags", others)] if others else []
    return "\n\n".join(sections)


def check_flags(name: str, program: Flags) -> None:
    """Names every flag that was given and would have no effect, before any work, and resets it."""
    mode = form_of(name, program)
    title = f"{name} --{mode.common.split()[0]}" if len(MODES[name]) > 1 else name
    taken, unused = {*mode.flags(program), *_EVERY_MODE}, []
    for flag in program.changed():
        if flag in taken:
            needed = () if name == "serve" else _NEEDS.get(flag, ())  # It always has workers.
            if needed and not any(getattr(program, other) for other in needed):
                warnings.warn(f"--{flag} has no effect without --{needed[0]}.", stacklevel=1)
        elif _would_mislead(flag, mode, program):
            hint = "Use --model." if flag == "model_dir" else f"See `xdc {name} --help`."
            raise InputError(f"--{flag} does not apply to {title}. {hint}")
        else:
            unused.append(f"--{flag}")
            program.reset(flag)
    if unused:
        verb = "has" if len(unused) == 1 else "have"
        warnings.warn(f"{', '.join(unused)} {verb} no effect on {title}.", stacklevel=1)


def _would_mislead(flag: str, mode: Mode, program: Flags) -> bool:
    if (flag, getattr(program, flag)) in mode.does_anyway:
        return False
    if flag == "model_dir":  # Typed in place of --model, it would quietly give the bundled model.
        return program.was_typed(flag) and not program.model and "model" in mode.flags(program)
    if flag == "max_speakers" and not program.was_typed(flag):  # It is a model's size too.
        return False
    groups = mode.depends_on + (mode.depends_on_typed if program.was_typed(flag) else ())
    return flag in program.names_in(*groups)
