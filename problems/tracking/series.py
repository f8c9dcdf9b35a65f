"""One tag's readings in order of time, of any kinds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.readings.kinds import Kind

NO_ANCHOR = -1


class Readings(NamedTuple):
    """One tag's readings in time order. Each is the distance to `anchor`, less that to `reference` if any."""

    times: Floats
    anchor: Ints
    reference: Ints
    values: Floats

    def take(self, rows: Ints | Mask | slice) -> "Readings":
        return Readings(self.times[rows], self.anchor[rows], self.reference[rows], self.values[rows])


class Link(NamedTuple):
    """What the tag measures again and again: one kind of reading, of the same anchors."""

    kind: Kind
    ends: tuple[int, ...]


class Links:
    """A table of links, in columns. `ends` is (links, 2), padded with `NO_ANCHOR`."""

    def __init__(self, links: Sequence[Link]) -> None:
        self.all, self.kinds = links, list(dict.fromkeys(link.kind for link in links))
        self.kind = np.array([self.kinds.index(link.kind) for link in links], dtype=np.int64)
        self.ends = np.array([(*link.ends, NO_ANCHOR)[:2] for link in links], dtype=np.int64).reshape(-1, 2)
        self.is_range = np.array([link.kind.is_range for link in links], dtype=bool)
        self.is_length = np.array([link.kind.is_length for link in links], dtype=bool)
        self.anchors = np.array(
            list(dict.fromkeys(end for link in links for end in link.ends)), dtype=np.int64
        )

    def __len__(self) -> int:
        return len(self.all)

    def signs(self, anchors: int) -> Floats:
        """(links, anchors): how an error of each anchor's enters each link."""
        signs = np.zeros((len(self), anchors + 1))  # the last column is for no anchor
        by_kind = np.array([(*kind.signs, 0.0)[:2] for kind in self.kinds]).reshape(-1, 2)
        signs[np.arange(len(self))[:, None], self.ends] = by_kind[self.kind]
        return signs[:, :-1]


@dataclass(frozen=True, eq=False)
class Series:
    """Reading k is of link number `link[k]`. `sigmas` are the stated ones, if any."""

    times: Floats
    link: Ints
    values: Floats
    links: Links
    sigmas: Floats | None = None

    def __len__(self) -> int:
        return len(self.times)

    def take(self, rows: Ints | Mask | slice) -> Self:
        sigmas = None if self.sigmas is None else self.sigmas[rows]
        return type(self)(self.times[rows], self.link[rows], self.values[rows], self.links, sigmas)

    def compact(self) -> Self:
        """Without the links that have no reading."""
        used, link = np.unique(self.link, return_inverse=True)
        return replace(self, link=link, links=Links([self.links.all[k] for k in used]))

    @cached_property
    def readings(self) -> Readings:
        anchor, reference = self.links.ends[self.link].T
        return Readings(self.times, anchor, reference, self.values)

    @cached_property
    def is_range(self) -> Mask:
        return self.links.is_range[self.link]

    @cached_property
    def rows_by_link(self) -> list[Ints]:
        counts = np.bincount(self.link, minlength=len(self.links))
        return np.split(np.argsort(self.link, kind="stable"), counts.cumsum()[:-1])

    def predict(self, tags: Floats, anchors: Floats) -> tuple[Floats, Floats]:
        """What each reading should be with the tag at its row of `tags`, and the gradient by that."""
        ends, values, slopes = (
            self.links.ends.take(self.link, axis=0),
            self.values.copy(),
            np.empty(tags.shape),
        )
        if len(self.links.kinds) == 1:
            self.links.kinds[0].measure(tags, anchors, ends, values, slopes)
            return values, slopes
        for number, kind in enumerate(self.links.kinds):
            rows = self.links.kind[self.link] == number
            found = values[rows], slopes[rows]
            kind.measure(tags[rows], anchors, ends[rows], *found)
            values[rows], slopes[rows] = found
        return values, slopes
