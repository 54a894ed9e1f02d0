"""Sentences spoken by eSpeak NG, for the demo. It is under the GPL, so it comes as an extra."""

import ctypes
import functools

import numpy as np

from xdc_tf.system.errors import XdcError

_SYNCHRONOUS, _DONT_EXIT, _UTF8 = 2, 0x8000, 1
_WORDS_PER_MINUTE, _PITCH = 1, 3
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.c_void_p
)


def speak(
    text: str, voice: str, pitch: int = 50, words_per_minute: int = 150
) -> tuple[np.ndarray, int]:
    """float32 samples and their rate. `voice` is eSpeak's name, and `pitch` from 0 to 100."""
    library, rate = _engine()
    parts = []

    def receive(samples: "ctypes._Pointer[ctypes.c_short]", count: int, _: int) -> int:
        if count > 0:
            parts.append(np.ctypeslib.as_array(samples, (count,)) / np.float32(32768))
        return 0

    callback, encoded = _Callback(receive), text.encode()
    library.espeak_SetSynthCallback(callback)
    if library.espeak_SetVoiceByName(voice.encode()):
        raise XdcError(f"eSpeak NG has no voice {voice}.")
    library.espeak_SetParameter(_WORDS_PER_MINUTE, words_per_minute, 0)
    library.espeak_SetParameter(_PITCH, pitch, 0)
    library.espeak_Synth(encoded, ctypes.c_size_t(len(encoded) + 1), 0, 1, 0, _UTF8, None, None)
    return np.concatenate(parts), rate


@functools.cache
def _engine() -> tuple[ctypes.CDLL, int]:
    try:
        import espeakng_loader
    except ImportError as error:
        raise XdcError(
            "The synthetic voices need the extra [demo]; or name a recording."
        ) from error
    library = ctypes.CDLL(espeakng_loader.get_library_path())
    rate = library.espeak_Initialize(
        _SYNCHRONOUS, 0, espeakng_loader.get_data_path().encode(), _DONT_EXIT
    )
    if rate <= 0:
        raise XdcError("eSpeak NG could not start. Its install path may be too long.")
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))  # Its own seed is the time.
    return library, rate
