"""Seeded k-means in standard ops, so that it exports and compiles with the model."""

import tensorflow as tf

_RESTARTS = 3
_ROUNDS = 12
_SEED = (2009, 8661)


def kmeans(points: tf.Tensor, weights: tf.Tensor, clusters: int) -> tf.Tensor:
    """The best of a few k-means++ runs, for each row of a batch on its own.

    Args:
        points: `[batch, count, size]`.
        weights: `[batch, count]`; a point of weight zero is left out.

    Returns:
        The centres, `[batch, clusters, size]`.
    """
    batch, count, size = tf.shape(points)[0], tf.shape(points)[1], points.shape[-1]
    norms = tf.reduce_sum(tf.square(points), -1)[:, None, None]
    weights = weights[:, None]

    def distances(centres: tf.Tensor) -> tf.Tensor:  # [batch, restarts, clusters, count]
        products = tf.matmul(tf.reshape(centres, (batch, -1, size)), points, transpose_b=True)
        products = tf.reshape(products, (batch, _RESTARTS, centres.shape[2], count))
        return norms - 2 * products + tf.reduce_sum(tf.square(centres), -1, keepdims=True)

    # The greatest of odds / noise is a draw in proportion to the odds. All rows share the noise.
    noise = -tf.math.log(tf.random.stateless_uniform((clusters, _RESTARTS, count), _SEED, 1e-9, 1))
    odds, chosen = weights, []
    for cluster in range(clusters):
        chosen.append(tf.gather(points, tf.argmax(odds / noise[cluster], -1), batch_dims=1))
        centres = tf.stack(chosen, 2)
        odds = weights * tf.reduce_min(distances(centres), 2)

    def improve(centres: tf.Tensor) -> tf.Tensor:
        distance = distances(centres)
        nearest = tf.cast(distance <= tf.reduce_min(distance, 2, keepdims=True), tf.float32)
        members = tf.reshape(nearest * weights[:, None], (batch, _RESTARTS * clusters, count))
        sums = tf.reshape(members @ points, tf.shape(centres))
        totals = tf.reshape(tf.reduce_sum(members, -1), (batch, _RESTARTS, clusters, 1))
        return tf.where(totals > 0, sums / tf.maximum(totals, 1e-9), centres)

    for _ in range(_ROUNDS):
        centres = improve(centres)
    inertia = tf.reduce_sum(weights * tf.reduce_min(distances(centres), 2), -1)
    return tf.gather(centres, tf.argmin(inertia, -1), batch_dims=1)
