"""Decides which speaker each slot of each frame belongs to: deep clustering over frames."""

from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import Linear, neighbours, rms_normalise
from xdc_tf.models.harmonic.voice_cues import VoiceCues
from xdc_tf.ops import permutations
from xdc_tf.ops.tensors import delay, pairwise_products

_KEY_SIZE = 32
_EMBEDDING_SIZE = 24
_CLUSTERING_ROUNDS = 4


def link_slots(voices: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    """Orders the slots of `[batch, frames, slots, bins]` so that each continues the frame before.

    Returns:
        The orders `[batch, frames, slots, slots]`, and how clear each link was `[batch, frames]`.
    """
    roots = tf.sqrt(voices)
    overlap = pairwise_products(delay(roots, 1), roots)
    totals = permutations.permutation_totals(overlap)
    clarity = 1 - tf.reduce_mean(totals, -1) / (tf.reduce_max(totals, -1) + 1e-9)
    return permutations.chain_permutations(permutations.best_permutation(overlap)), clarity


class TrackConvolution(keras.layers.Layer):
    """A convolution along each track that also sees the other tracks."""

    def __init__(self, width: int, dilation: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.dilation = dilation
        self.read = Linear(4 * width, width, gain=1.4)
        self.write = Linear(width, width, gain=0.5)
        self.built = True

    def call(self, tracks: tf.Tensor) -> tf.Tensor:
        own = rms_normalise(tracks)
        others = tf.reverse(own, [2]) if own.shape[2] == 2 else tf.reduce_sum(own, 2, True) - own
        heard = tf.concat([*neighbours(own, self.dilation), others], -1)
        return tracks + self.write(tf.nn.relu(self.read(heard)))


class SegmentPooling(keras.layers.Layer):
    """Averages along each track, up to breaks that it places where the links may be wrong."""

    def __init__(self, width: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.breaks = Linear(width, 1, gain=0.3)
        self.write = Linear(width, width, gain=0.7, use_bias=False)
        self.built = True

    def call(self, tracks: tf.Tensor) -> tf.Tensor:
        batch, frames, slots, width = keras.ops.shape(tracks)
        own = rms_normalise(tracks)
        breaks = tf.reduce_mean(tf.cast(self.breaks(own), tf.float32), [2, 3])
        position = tf.cumsum(tf.nn.softplus(3 * breaks - 2.5), 1)
        weights = tf.nn.softmax(-tf.abs(position[:, :, None] - position[:, None]))
        pooled = tf.cast(weights, own.dtype) @ tf.reshape(own, (batch, frames, slots * width))
        return tracks + self.write(tf.reshape(pooled, (batch, frames, slots, width)))


class VoiceAttention(keras.layers.Layer):
    """Lets each slot consult similar ones, in any frame."""

    def __init__(self, width: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.project = Linear(width, 4 * _KEY_SIZE, use_bias=False)
        self.write = Linear(2 * _KEY_SIZE, width, gain=0.5, use_bias=False)
        self.built = True

    def call(self, tracks: tf.Tensor) -> tf.Tensor:
        batch, frames, slots, _ = keras.ops.shape(tracks)
        tokens = tf.reshape(
            self.project(rms_normalise(tracks)), (batch, frames * slots, 4 * _KEY_SIZE)
        )
        query, key, value = tf.split(tokens, [_KEY_SIZE, _KEY_SIZE, 2 * _KEY_SIZE], -1)
        recalled = tf.nn.softmax(pairwise_products(query * _KEY_SIZE**-0.5, key)) @ value
        return tracks + self.write(tf.reshape(recalled, (batch, frames, slots, 2 * _KEY_SIZE)))


class Tracker(keras.layers.Layer):
    """Maps features `[batch, frames, slots, inputs]` of linked slots to voice embeddings.

    Halfway, it clusters once and tells each slot how its speaker seems to differ from the others.
    If it has a `voice` model, that then listens to each speaker, for a second opinion.
    """

    def __init__(
        self,
        inputs: int,
        width: int,
        num_blocks: int,
        voice: keras.Model | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(autocast=False, **kwargs)
        self.state_size = 3 * width
        self.enter = Linear(inputs, 2 * width, gain=1.4)
        self.enter_hidden = Linear(2 * width, width)
        self.convolutions = [TrackConvolution(width, 2 ** (i % 4)) for i in range(num_blocks)]
        self.attentions = [VoiceAttention(width) for _ in range(num_blocks // 2)]
        self.poolings = [SegmentPooling(width) for _ in range(num_blocks)]
        self.hear_profiles = Linear(width, width, gain=0.7, use_bias=False)
        self.voice_cues = VoiceCues(voice, width) if voice else None
        self.leave = Linear(width, _EMBEDDING_SIZE)
        self.built = True

    def call(
        self, features: tf.Tensor, weights: tf.Tensor, voices: tf.Tensor | None = None
    ) -> tuple[tf.Tensor, tf.Tensor]:
        """The embeddings, and states of `state_size`.

        Args:
            weights: How loud each slot is.
            voices: The slots' magnitudes, for the voice model.
        """
        entry = tf.nn.relu(self.enter(features))
        tracks = self.enter_hidden(entry)
        for index, convolution in enumerate(self.convolutions):
            tracks = convolution(tracks)
            if index % 2:
                tracks = self.attentions[index // 2](tracks)
            tracks = self.poolings[index](tracks)
            if index == (len(self.convolutions) - 1) // 2:
                tracks += self._halfway(rms_normalise(tracks), weights, voices)
        tracks = rms_normalise(tracks)
        return self._embed(tracks), tf.concat([entry, tracks], -1)

    def _embed(self, tracks: tf.Tensor) -> tf.Tensor:
        embeddings = tf.cast(self.leave(tracks), tf.float32) * 0.3
        # Only the differences between the slots of a frame say who is who.
        return embeddings - tf.reduce_mean(embeddings, 2, keepdims=True)

    def _halfway(
        self, tracks: tf.Tensor, weights: tf.Tensor, voices: tf.Tensor | None
    ) -> tf.Tensor:
        scores = cluster_slots(tf.stop_gradient(self._embed(tracks)), tf.reduce_sum(weights, 2))
        assignment = permutations.mean_permutation(tf.nn.softmax(scores), tracks.shape[2])
        contrast = self._profiles(tracks, weights, assignment)
        update = self.hear_profiles(contrast)
        if self.voice_cues:
            update += self.voice_cues(voices, permutations.best_permutation(assignment), contrast)
        return update

    def _profiles(self, tracks: tf.Tensor, weights: tf.Tensor, assignment: tf.Tensor) -> tf.Tensor:
        """For each slot, its speaker's mean state less that of all the speakers."""
        batch, frames, slots, width = keras.ops.shape(tracks)
        members = tf.reshape(tf.transpose(assignment, [0, 2, 1, 3]), (batch, slots, frames * slots))
        weights = tf.reshape(weights, (batch, 1, frames * slots))
        shares = members * weights / (tf.reduce_sum(weights, -1, True) + 1e-9)
        shares /= tf.reduce_sum(shares, -1, True) + 0.02
        profiles = tf.cast(shares, tracks.dtype) @ tf.reshape(
            tracks, (batch, frames * slots, width)
        )
        profiles -= tf.reduce_mean(profiles, 1, keepdims=True)
        heard = tf.matmul(tf.cast(members, tracks.dtype), profiles, transpose_a=True)
        return tf.reshape(heard, (batch, frames, slots, width))


def cluster_slots(embeddings: tf.Tensor, weights: tf.Tensor) -> tf.Tensor:
    """Soft k-means in which the slots of one frame go to different speakers.

    Args:
        embeddings: `[batch, frames, slots, size]`.
        weights: `[batch, frames]`, how much each frame counts.

    Returns:
        The score of each way to give a frame's slots to the speakers, `[batch, frames, slots!]`.
    """
    slots = embeddings.shape[2]
    weights /= tf.reduce_sum(weights, 1, keepdims=True) + 1e-9
    # Start from the frame that is most decided along the directions in which the frames differ.
    weighted = embeddings * weights[:, :, None, None]
    spread = tf.einsum("bnsd,bnse->bde", weighted, embeddings)
    decided = tf.reduce_sum(tf.einsum("bnsd,bde->bnse", embeddings, spread) * embeddings, [2, 3])
    anchor = tf.argmax(decided * tf.sqrt(weights), axis=1)
    centres = tf.gather(embeddings, anchor, batch_dims=1)
    for _ in range(_CLUSTERING_ROUNDS):
        scores = permutations.permutation_totals(tf.einsum("bid,bnsd->bnis", centres, embeddings))
        assignment = permutations.mean_permutation(tf.nn.softmax(4 * scores), slots)
        centres = tf.einsum("bnis,bnsd->bid", tf.stop_gradient(assignment), weighted)
    return permutations.permutation_totals(tf.einsum("bid,bnsd->bnis", centres, embeddings))
