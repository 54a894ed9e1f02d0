"""The flags of `xdc train`."""

from absl import flags

from xdc_tf.cli.program import Flags
from xdc_tf.system.registration import MODELS

PRECISIONS = ("auto", "float32", "mixed_bfloat16", "mixed_float16")
STRATEGIES = ("auto", "one_device", "mirrored", "multi_worker", "tpu")
SAVED_GROUPS = ("train: model", "train: data", "train: schedule")
TRAINING_GROUPS = ("train", *SAVED_GROUPS)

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


class _ArchitectureParser(flags.ArgumentParser):
    def parse(self, argument: object) -> str:
        parts = (text := str(argument).strip()).split(".")
        if text not in MODELS and not (parts[1:] and all(map(str.isidentifier, parts))):
            raise ValueError(f"give one of {', '.join(MODELS)}, or a MODULE.CLASS of your own")
        return text


def define_training_flags(program: Flags) -> None:
    define = program.group("train")
    define.string("records_dir", None, "From python -m data_prep.main.")
    define.string("model_dir", None, "Gets the best model; a run there is resumed.")
    define.enum("strategy", "auto", STRATEGIES, "Which devices train.")
    define.string("tpu", None, "A TPU's name or address, or `local`.")

    define = program.group("train: model")
    define.parsed(
        "architecture",
        "xdc",
        _ArchitectureParser(),
        f"To train: {', '.join(MODELS)}. The last two are for the separator in --model. Or a "
        "MODULE.CLASS of your own, which must also be named to load its model.",
    )
    define.string(
        "init_from",
        None,
        "Fine-tune this model folder, `bundled` or `paper`. It replaces the other model flags.",
    )
    define.list(
        "grow",
        [],
        "Parts to add to a harmonic_xdc: background, voice (from --voice_model) and templates.",
    )
    for name, text in MODEL_SIZES.items():
        define.integer(name, None, text, 1)
    for name, text in LOSS_WEIGHTS.items():
        define.float(name, None, text, 0)

    define = program.group("train: data")
    define.integer("batch_size", 4, "Over all devices together.", 1)
    kinds = ("auto", "utterances", "mixtures")
    define.enum("record_kind", "auto", kinds, "auto prefers utterances.")
    define.integer("frames", None, "In an example; by default as in the records.", 8)
    define.list("voices", None, "Speakers in a mixture, such as 2,3.")
    define.bool("augment", False, "Vary speed, colour, level, overlap, noise, room.")
    define.bool("balance", False, "Even out the corpora, and low and high voices.")
    define.list("augmentation", [], "Changes to that, such as room_share=0.5.")
    define.string(
        "favoured",
        None,
        "For the voice model: draw more often the speakers whose utterances' names match this.",
    )

    define = program.group("train: schedule")
    define.enum("optimizer", "adam", ("adam", "muon"), "The optimizer.")
    define.float("learning_rate", 1e-2, "At its peak.")
    define.float("weight_decay", 0.0, "Decoupled from the gradient.", 0)
    define.integer("epochs", 700, "The run ends here or at --max_minutes.", 1)
    define.float("max_minutes", None, "Of training, over all resumes together.")
    define.integer("steps_per_epoch", None, "Between validations and checkpoints.", 1)
    define.integer("warmup_steps", 0, "Over which the rate rises.", 0)
    define.float("decay_share", 0.5, "The last part, in which it falls to 0.", 0, 1)
    define.float("clip_norm", None, "Of the whole batch's gradient.")
    define.integer("average_steps", 0, "Keep a moving average of the weights.", 0)
    define.enum("precision", "float32", PRECISIONS, "auto: bfloat16 where it is fast.")
    define.bool("jit_compile", False, "Compile the step with XLA.")
    define.integer("steps_per_execution", 1, "Between returns to Python.", 1)
    define.integer("seed", 0, "For the weights and the data.", 0)
