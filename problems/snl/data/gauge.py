"""Putting a map into a frame, when the anchors are too few to do it."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from optim.arrays import Floats, Ints
from problems.geometry import normalized, orthonormal
from problems.snl.data.subnet import Subnet

ROLES = ("origin", "x_axis", "left", "above")
OFF_CENTRE = 1e-6  # of the anchors' extent: a centroid nearer to the mirror line favours neither side


class Gauge:
    """The rigid motions that the anchors leave open, and the nodes that use them up.

    Roles count from 0 (origin) to 3 (above). The anchors fill as many as they can, one for each dimension
    that they span and one more; `nodes` fill the rest. With known heights only horizontal motions are open.
    """

    def __init__(self, subnet: Subnet) -> None:
        self.dim, self.anchors = subnet.frame_dim, subnet.ranging_anchors
        self._origin = subnet.known[self.anchors[0], : self.dim] if len(self.anchors) else np.zeros(self.dim)
        self._spanned = subnet.anchor_axes
        self.filled = len(self._spanned) + 1 if len(self.anchors) else 0
        self.nodes: list[int] = []

    @cached_property
    def _axes(self) -> Floats:
        return _completed(self._spanned, self.dim)

    @property
    def can_turn(self) -> bool:
        """Whether more than the mirror image is open."""
        return self.filled < self.dim

    @property
    def open_roles(self) -> tuple[str, ...]:
        return ROLES[self.filled : self.dim + 1]

    def choose(self, wanted: Mapping[str, int], candidates: Ints, points: Floats) -> None:
        """Fill the open roles with the wanted nodes, or else the candidates that make the widest frame."""
        self.nodes = []
        if not self.can_turn and not any(role in wanted for role in self.open_roles):
            return
        for role in self.open_roles:
            if role in wanted:
                self.nodes.append(wanted[role])
            elif len(self.nodes) == len(candidates):
                break
            elif role == "origin":
                self.nodes.append(next((k for k in candidates if k not in wanted.values()), candidates[0]))
            else:
                origin, axes = self._seen_from(points)
                offsets = points[candidates, : self.dim] - origin
                clear = np.linalg.norm(offsets - offsets @ axes.T @ axes, axis=1)
                self.nodes.append(candidates[np.argmax(clear * ~np.isin(candidates, list(wanted.values())))])

    def applied(self, points: Floats) -> Floats:
        """The same map, moved into the frame."""
        if not self.nodes:
            return points
        origin, axes = self._seen_from(points)
        moved = points.copy()
        moved[:, : self.dim] = (points[:, : self.dim] - origin) @ _completed(axes, self.dim).T @ self._axes
        moved[:, : self.dim] += self._origin
        return moved

    def on_usual_side(self, subnet: Subnet, points: Floats) -> Floats:
        """Flip groups that have a free mirror image to one side: amid the anchors, else left or below."""
        if self.filled != self.dim or np.isfinite(subnet.height_limits).any():
            return points
        towards_all_anchors = -self._origin @ self._axes[-1]  # those that heard nobody count too
        if abs(towards_all_anchors) > OFF_CENTRE * np.abs(subnet.known[self.anchors]).max():
            normal = self._axes[-1] * np.sign(towards_all_anchors)
        else:
            is_raised = self.dim == 3 and self._origin[2] + subnet.origin[2] > 0
            normal = -self._axes[-1] if is_raised else self._axes[-1]
        heights, points = (points[:, : self.dim] - self._origin) @ normal, points.copy()
        for group in subnet.graph.groups(~subnet.is_anchor):
            if heights[group].mean() < 0:
                points[group, : self.dim] -= 2 * np.outer(heights[group], normal)
        return subnet.held(points)

    def pins(self) -> Iterator[tuple[int, Floats]]:
        """Each frame node, with the projection onto the directions in which the frame holds it."""
        for role, node in enumerate(self.nodes, start=self.filled):
            yield node, self._axes[role:].T @ self._axes[role:]

    def _seen_from(self, points: Floats) -> tuple[Floats, Floats]:
        """Where the frame's origin lies in `points`, and as many of its axes as the nodes so far define."""
        marks = points[self.nodes, : self.dim]
        origin = self._origin if self.filled else marks[0]
        given = self._axes[: max(self.filled - 1, 0)]
        return origin, orthonormal(np.vstack([given, normalized(marks - origin)]), self.dim)


def _completed(axes: Floats, dim: int) -> Floats:
    """A full set of axes that begins with these: the next points to the left, the third upwards."""
    if len(axes) == 0:
        return np.eye(dim)
    left = np.array([-axes[0, 1], axes[0, 0], 0.0])[:dim]
    preferred = np.vstack([left, np.eye(dim)[::-1]]) if len(axes) == 1 else np.eye(dim)[::-1]
    return orthonormal(np.vstack([axes, preferred]), dim)
