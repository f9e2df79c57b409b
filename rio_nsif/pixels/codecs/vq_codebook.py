"""Choose the 4 by 4 kernels that stand for an image's own, by k-means on a seeded sample.

A kernel only ever stands for one with the same pad pixels, so voids neither grow nor shrink.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rio_nsif.pixels.codecs.nearest import nearest
from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.pixels.voids import scan
from rio_nsif.reports.errors import WriteError

SIDE, CODES = 4, 4096
_AREA = SIDE**2
_SAMPLED_KERNELS, _ROUNDS, _SEED = 1 << 16, 6, 4545
_MOST_PATTERNS = CODES // 2


def kernels_of(plane: Pixels) -> Pixels:
    """As (kernel, sample), row by row. The edge is repeated to fill the last ones."""
    whole = np.pad(plane, [(0, -extent % SIDE) for extent in plane.shape], "edge")
    return whole.reshape(-1, SIDE, whole.shape[1] // SIDE, SIDE).swapaxes(1, 2).reshape(-1, _AREA)


def _keys(kernels: Pixels) -> Pixels:
    """Each kernel as one value that sorts."""
    return np.ascontiguousarray(kernels).view(f"S{_AREA}").ravel()


def _distinct(kernels: Pixels) -> Pixels:
    return np.unique(_keys(kernels)).view(np.uint8).reshape(-1, _AREA)


def _patterns(kernels: Pixels, pad: float | None) -> Pixels:
    """A bit for each pad pixel of each kernel."""
    if pad is None:
        return np.zeros(len(kernels), np.uint16)
    return np.packbits(kernels == pad, axis=1).view(">u2").ravel().astype(np.uint16)


def _by_pattern(kernels: Pixels, pad: float | None) -> Iterator[tuple[int, Pixels]]:
    patterns = _patterns(kernels, pad)
    return ((int(each), np.flatnonzero(patterns == each)) for each in np.unique(patterns))


class Kernels:
    """A codebook. `tones` says how each sample is shown, as (sample, channel)."""

    def __init__(self, samples: Pixels, tones: Pixels, pad: float | None) -> None:
        self.samples, self.tones, self.pad = _distinct(samples), tones, pad
        self._alike = dict(_by_pattern(self.samples, pad))

    def codes(self, kernels: Pixels) -> Pixels:
        """Of the kernel itself, or else of the one that looks most like it."""
        own, keys = _keys(self.samples), _keys(kernels)
        codes = np.searchsorted(own, keys).clip(max=len(own) - 1)
        others = np.flatnonzero(own[codes] != keys)
        for pattern, members in _by_pattern(kernels[others], self.pad):
            if (choice := self._alike.get(pattern)) is None:
                raise WriteError("the source gave other voids when it was read a second time")
            wanted, offered = kernels[others[members]], self.samples[choice]
            codes[others[members]] = choice[nearest(self.tones[wanted], self.tones[offered])]
        return np.asarray(codes)


class _Survey(NamedTuple):
    """`distinct` stops growing past CODES. `examples` has a kernel for each pattern of voids."""

    distinct: Pixels
    examples: Pixels
    sample: Pixels
    used: Pixels


def _survey(raster: Raster, pad: float | None, threads: int) -> _Survey:
    share = _SAMPLED_KERNELS / (-(-raster.width // SIDE) * -(-raster.height // SIDE))

    def one_of_each(kernels: Pixels) -> Pixels:
        return np.asarray(kernels[np.unique(_patterns(kernels, pad), return_index=True)[1]])

    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> _Survey:
        kernels, used = kernels_of(samples[0]), np.zeros(256, bool)
        used[samples] = True
        drawn = np.random.default_rng((_SEED, row, col)).random(len(kernels)) < share
        return _Survey(
            _distinct(kernels)[: CODES + 1].copy(), one_of_each(kernels), kernels[drawn], used
        )

    none = np.empty((0, _AREA), np.uint8)
    found = _Survey(none, none, none, np.zeros(256, bool))
    for part in scan(raster, threads, look, SIDE):
        found = _Survey(
            _distinct(np.vstack([found.distinct, part.distinct]))[: CODES + 1],
            one_of_each(np.vstack([found.examples, part.examples])),
            np.vstack([found.sample, part.sample]),
            found.used | part.used,
        )
    return found


def trained(raster: Raster, tones: Pixels, pad: float | None, threads: int) -> tuple[Kernels, bool]:
    """A codebook for one 8-bit band, and whether it has every kernel of that band."""
    found = _survey(raster, pad, threads)
    if len(found.distinct) <= CODES:
        return Kernels(found.distinct, tones, pad), True
    if len(found.examples) > _MOST_PATTERNS:
        raise WriteError(
            f"its voids make {len(found.examples):,} patterns of 4 by 4 pixels, and VQ can keep "
            f"{_MOST_PATTERNS:,}; choose another compression"
        )
    values = np.flatnonzero(found.used & (np.arange(256) != pad)).astype(np.uint8)
    sample = np.vstack([found.examples, found.sample])
    groups = [sample[members] for _, members in _by_pattern(sample, pad)]
    varieties = [len(_distinct(group)) for group in groups]
    spare = CODES - len(groups)
    chosen = [
        _clustered(group, 1 + spare * variety // sum(varieties), tones, values, pad)
        for group, variety in zip(groups, varieties, strict=True)
    ]
    return Kernels(np.vstack(chosen), tones, pad), False


def _clustered(
    kernels: Pixels, count: int, tones: Pixels, values: Pixels, pad: float | None
) -> Pixels:
    """At most `count` kernels for some with the same voids. Their data takes only `values`."""
    centres = _distinct(kernels)
    if len(centres) <= count:
        return centres
    centres = centres[np.random.default_rng(_SEED).permutation(len(centres))[:count]]
    shown, is_data = tones[kernels], kernels[0] != pad
    for _ in range(_ROUNDS):
        owners = nearest(shown, tones[centres])
        sizes = np.bincount(owners, minlength=count)
        columns = shown.reshape(len(shown), -1).T
        sums = np.column_stack([np.bincount(owners, column, count) for column in columns])
        means = np.rint(sums[sizes > 0] / sizes[sizes > 0, None]).reshape(-1, tones.shape[1])
        moved = values[nearest(means, tones[values])].reshape(-1, _AREA)
        centres[sizes > 0] = np.where(is_data, moved, kernels[0])
    return centres
