"""Runs a speaker network from an ONNX file, on Kaldi's filter bank features."""

import collections
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from xdc_tf.speaker_models.onnx_metadata import features_in
from xdc_tf.speaker_models.onnx_session import open_session, sha256_of
from xdc_tf.system.errors import InputError, first_line

_USUAL_BANDS = 80
_SHORTEST_SECONDS = 1.0  # Shorter speech is repeated: the networks never saw less in training.
_PEAK = 0.5
_PROBE_SECONDS = 2


class OnnxNetwork:
    """Safe to call from several threads.

    Attributes:
        probe: Its embedding of a fixed sound. Two exports of one network agree in that.
    """

    def __init__(self, path: Path) -> None:
        self._session, self.sha256 = open_session(path), sha256_of(path)
        try:
            self._wanted = features_in(self._session.get_modelmeta().custom_metadata_map)
            self.sample_rate = self._wanted.sample_rate
            self._read_shapes()
            self.probe = self._probed()
        except ValueError as error:
            raise InputError(f"{path}: is not a speaker model that fits: {error}.") from error

    def embed(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        """`[waveforms, size]`, for mono sound at `sample_rate`."""
        features = [self._features(own) for own in waveforms]
        rows_by_length = collections.defaultdict(list)
        for row, own in enumerate(features):
            rows_by_length[len(own)].append(row)
        embeddings: dict[int, np.ndarray] = {}
        for rows in rows_by_length.values():
            for first in range(0, len(rows), self._batch):
                batch = rows[first : first + self._batch]
                inputs = {self._input: np.stack([features[row] for row in batch])}
                embeddings.update(
                    zip(batch, self._session.run(self._output, inputs)[0], strict=True)
                )
        return np.array([embeddings[row] for row in range(len(features))], np.float32)

    def _read_shapes(self) -> None:
        inputs, outputs = self._session.get_inputs(), self._session.get_outputs()
        shapes = [own.shape for own in inputs]
        if list(map(len, shapes)) != [3] or isinstance(shapes[0][1], int):
            raise ValueError(
                f"it must take one input [batch, any frames, bands], and takes {shapes}"
            )
        batch, _, bands = shapes[0]
        self._input, self._output = inputs[0].name, [outputs[-1].name]
        self._batch = 1 if isinstance(batch, int) else 4
        self._bands = bands if isinstance(bands, int) else _USUAL_BANDS

    def _probed(self) -> np.ndarray:
        seconds = np.arange(_PROBE_SECONDS * self.sample_rate) / self.sample_rate
        phase = 2 * np.pi * (120 * seconds + 20 * seconds**2)
        buzz = sum(np.sin(n * phase) / n for n in range(1, 19)) * (1.1 + np.sin(20 * seconds))
        hiss = np.sin(np.square(np.arange(len(seconds)) % 9973) * 0.37)
        try:
            embedding = self.embed([buzz + 0.1 * hiss])
        except Exception as error:  # ONNX Runtime's errors share no narrower class.
            raise ValueError(f"it fails on filter bank features ({first_line(error)})") from error
        if embedding.ndim != 2 or embedding.shape[1] < 2 or not np.isfinite(embedding).all():
            raise ValueError(f"it must give [batch, size], and gives shape {embedding.shape}")
        return embedding[0] / (np.linalg.norm(embedding[0]) + 1e-12)

    def _features(self, waveform: np.ndarray) -> np.ndarray:
        import kaldi_native_fbank

        options = kaldi_native_fbank.FbankOptions()
        options.frame_opts.samp_freq, options.frame_opts.dither = self.sample_rate, 0
        options.frame_opts.window_type = self._wanted.window
        options.mel_opts.num_bins = self._bands
        length = max(len(waveform), round(_SHORTEST_SECONDS * self.sample_rate))
        gain = _PEAK * self._wanted.full_scale / (float(np.abs(waveform).max(initial=0)) or 1)
        bank = kaldi_native_fbank.OnlineFbank(options)
        bank.accept_waveform(self.sample_rate, (np.resize(waveform, length) * gain).tolist())
        bank.input_finished()
        features = np.array([bank.get_frame(n) for n in range(bank.num_frames_ready)], np.float32)
        return features - features.mean(0) if self._wanted.are_centred else features
