"""Places for a few labels on a crowded picture."""

from collections.abc import Sequence

import numpy as np

from bddsig._support.arrays import Floats

__all__ = ["place_callouts"]

_DISTANCES = (14, 28, 45, 70)  # points
_DIRECTIONS = 16
_LETTER, _LINE = 4.7, 12  # points


def place_callouts(
    spots: Floats, texts: Sequence[str], crowd: Floats, taken: Floats, frame: Floats
) -> Floats:
    """Return the step from each spot to the centre of its label. All lengths are in points.

    The labels keep off each other, the spots and the boxes that are `taken`, and inside a `frame`
    of this size about the origin. They hide little of the `crowd`. A box is a centre and two radii.
    """
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    ways = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(_DISTANCES), 1))
    distances = np.repeat(_DISTANCES, _DIRECTIONS)
    boxes = np.vstack([taken, np.hstack([spots, np.full(spots.shape, 5)])])
    steps, labels = np.empty(spots.shape), taken
    for place, (spot, text) in enumerate(zip(spots, texts, strict=True)):
        half = np.array([_LETTER * len(text) + 6, _LINE]) / 2
        centres = spot + ways * distances[:, None] + np.clip(2 * ways, -1, 1) * half
        hidden = (abs(centres[:, None] - crowd) < half + 2).all(axis=2).sum(axis=1)
        clashes = (abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2)
        leaders = spot + (centres - spot)[:, None] * np.linspace(0.2, 0.9, 8)[:, None]
        crossed = (abs(leaders[:, :, None] - labels[:, :2]) < labels[:, 2:]).all(axis=3).any(axis=1)
        outside = np.maximum(abs(centres) + half - frame / 2, 0).sum(axis=1)
        cost = 100 * clashes.sum(axis=1) + 10 * crossed.sum(axis=1) + outside
        cost = cost + np.sqrt(hidden) + distances / 25
        best = cost.argmin()
        steps[place], labels = centres[best] - spot, np.vstack([labels, [*centres[best], *half]])
        boxes = np.vstack([boxes, labels[-1], np.hstack([leaders[best], np.ones((8, 2))])])
    return steps
