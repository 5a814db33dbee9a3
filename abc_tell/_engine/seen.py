"""The record of points handed out, and the search for a new one in place of a repeat."""

from collections import Counter
from collections.abc import Iterator
from hashlib import blake2b

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._space.axis import LOG_BLUR
from abc_tell._space.space import Space

_NUDGES, _SWAPS = 48, 4
_DRAWS = 256  # in one round of the search for a row that rules allow but cannot list
_DRAWS_PER_ROW = 8  # that many for each row here, and all of them known: the space has run out


class Seen:
    """A multiset of rows: those that are open, told or added."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.counts: Counter[int] = Counter()
        self._blurred = np.flatnonzero([axis.log and not axis.step for axis in space.axes])
        self._round = 0  # of the random series; 0 during the walk
        self._restart()

    def within(self, view: Space) -> "Seen":
        """The same record, whose search for a new row keeps to a part of the space."""
        part = Seen(view)
        part.counts = self.counts
        return part

    def novel(self, x: Array) -> Array:
        """The rows that are not here, each once."""
        rows = {
            digest: row for row, digest in enumerate(self._keys(x)) if digest not in self.counts
        }
        return x[list(rows.values())]

    def add(self, x: Array) -> None:
        self.counts.update(self._keys(self.space.as_listed(x)))

    def remove(self, x: Array) -> None:
        for digest in self._keys(self.space.as_listed(x)):
            self.counts[digest] -= 1
            if not self.counts[digest]:
                del self.counts[digest]
        self._restart()

    def first_unseen(self) -> Array | None:
        """A row that is not here, or None when the space has run out."""
        while self._next is not None and self._next_key in self.counts:
            following = None if self._round else self.space.following(self._next)
            self._walk_to(self._drawn() if following is None else following)
        return self._next

    def admit(self, points: Array, x: Array, rng: np.random.Generator) -> int:
        """Record the rows, changing repeats in place. Returns how many the space had room for."""
        digests = dict.fromkeys(keys := self._keys(x), 1)
        if len(digests) == len(x) and self.counts.keys().isdisjoint(digests):
            dict.update(self.counts, digests)
            return len(x)
        for row, digest in enumerate(keys):
            if digest in self.counts:
                if self.first_unseen() is None:
                    return row
                points[row], x[row] = self._near(points[row], rng)
                digest = self._keys(x[row, None])[0]
            self.counts[digest] = 1
        return len(x)

    def _keys(self, x: Array) -> list[int]:
        """A 64-bit digest of each row. Saved states hold these, so they are part of the format."""
        rows = np.where(x == x, x + 0.0, np.inf).astype("<f8", order="C")
        if self._blurred.size:
            bits = rows.view("<u8")
            bits[:, self._blurred] = (bits[:, self._blurred] + 2**LOG_BLUR // 3) >> LOG_BLUR
        texts = rows.view(f"V{8 * rows.shape[1]}").ravel().tolist()
        digests = b"".join([blake2b(text, digest_size=8).digest() for text in texts])
        return np.frombuffer(digests, "<u8").tolist()

    def _near(self, point: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """An unseen point and its row, as near as can be found."""
        for points, x in self._neighbours(point, rng):
            for row, digest in enumerate(self._keys(x)):
                if digest not in self.counts:
                    return points[row], x[row]
        assert self._next is not None
        return self.space.points(self._next[None], point[None])[0], self._next

    def _neighbours(self, point: Array, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """Lots of points and their rows. The last goes from one coordinate away to anywhere."""
        space = self.space
        if space.sparse:  # most moves leave an absent ingredient absent
            yield space.snap(space.swapped(point[None].repeat(_SWAPS, axis=0), rng))
        if space.pooled and (listed := space.listed(0)):
            near = space.around(point, _NUDGES)
            yield listed[0][near], listed[1][near]
        reach = np.linspace(0, 1, _NUDGES)[:, None]
        lots = rng.random((_NUDGES, space.dim)) + ~space.active(point[None])
        changed = (lots == lots.min(axis=1, keepdims=True)) | (lots < reach**4)
        stride = np.maximum(space.width * 1e-3 ** (1 - reach), space.cell(point))
        anywhere = space.uniform(_NUDGES, rng)
        nearby = point + stride * rng.standard_normal(lots.shape)
        moved = np.where((space.categories > 0) | (reach > 0.8), anywhere, nearby)
        yield space.snap(np.where(changed, moved, point))

    def _drawn(self) -> Array | None:
        """Past the end of a walk that misses rows: the first unseen of a fixed random series."""
        space = self.space
        while not space.walkable and self._round <= 4 + _DRAWS_PER_ROW * len(self.counts) / _DRAWS:
            self._round = max(self._round, 1)
            x = space.snap(space.uniform(_DRAWS, np.random.default_rng(self._round)))[1]
            if len(x := self.novel(x)):
                return np.asarray(x[0])
            self._round += 1
        return None

    def _restart(self) -> None:
        self._round = 0
        self._walk_to(self.space.following(None))

    def _walk_to(self, x: Array | None) -> None:
        self._next = x
        self._next_key = None if x is None else self._keys(x[None])[0]
