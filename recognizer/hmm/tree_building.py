"""Growing the decision trees that tie context-dependent states."""

import heapq
from dataclasses import dataclass
from typing import Self

import numpy as np

from recognizer.arrays import Array
from recognizer.hmm.topology import OTHER_ID, Topology
from recognizer.hmm.tying import Tying


@dataclass(frozen=True, eq=False)
class ContextStatistics:
    """Count, sums and squares of the frames in each context that was seen."""

    keys: Array  # (N,): (state * phones + left) * phones + right, ascending
    sums: Array  # (N, 1 + 2D)

    def __add__(self, other: Self) -> "ContextStatistics":
        keys = np.union1d(self.keys, other.keys)
        sums = np.zeros((len(keys), self.sums.shape[1]))
        for part in (self, other):
            sums[np.searchsorted(keys, part.keys)] += part.sums
        return ContextStatistics(keys, sums)


def build_tying(
    statistics: ContextStatistics, topology: Topology, pdf_count: int, min_frames: int, outer: bool
) -> Tying:
    """Split the leaf that gains most likelihood, until there are `pdf_count` or none can be.

    With `outer`, the first half of a phone asks only about the left neighbour and the rest only
    about the right, which keeps decoding graphs small. Silence and "other" are never split.
    """
    phones, sums = len(topology.sizes), statistics.sums
    states, *neighbours = np.unravel_index(statistics.keys, (topology.state_count, phones, phones))
    floor = 0.01 * _variances(sums.sum(axis=0)) + 1e-6
    questions = _questions(_sum_by(states, sums, topology.state_count), topology, floor)
    nodes = [(0, np.zeros(phones, bool), -1)] * topology.state_count
    owners = list(range(topology.state_count))
    waiting: list[tuple[float, int, int, int, Array]] = []

    def propose(node: int, rows: Array) -> None:
        phone = topology.phone_ids[owners[node]]
        late = int(2 * (owners[node] - topology.offsets[phone]) >= topology.sizes[phone])
        best = (0.0, 0, 0)
        for side in [late] if outer and topology.sizes[phone] > 1 else [0, 1]:
            by_phone = _sum_by(neighbours[side][rows], sums[rows], phones)
            total, yes = by_phone.sum(axis=0), questions @ by_phone
            gains = _score(yes, floor) + _score(total - yes, floor) - _score(total, floor)
            gains[np.minimum(yes[:, 0], total[0] - yes[:, 0]) < min_frames] = 0
            best = max(best, (float(gains.max()), side, int(gains.argmax())))
        if best[0] > 0:
            heapq.heappush(waiting, (-best[0], node, best[1], best[2], rows))

    for state in range(topology.offsets[OTHER_ID + 1], topology.state_count):
        propose(state, np.flatnonzero(states == state))
    for _ in range(pdf_count - topology.state_count):
        if not waiting:
            break
        _, node, side, question, rows = heapq.heappop(waiting)
        answers = questions[question][neighbours[side][rows]]
        nodes[node] = (side, questions[question], len(nodes))
        for part in (rows[~answers], rows[answers]):
            nodes.append((0, np.zeros(phones, bool), -1))
            owners.append(owners[node])
            propose(len(nodes) - 1, part)

    sides, asked, children = (np.array(column) for column in zip(*nodes, strict=True))
    leaves = np.full(len(nodes), -1)
    ends = np.flatnonzero(children < 0)
    leaves[ends[np.argsort(np.array(owners)[ends], kind="stable")]] = np.arange(len(ends))
    return Tying(sides, asked, children, leaves)


def _questions(by_state: Array, topology: Topology, floor: Array) -> Array:
    """(Q, phones) bool: every cluster that joining the most alike phones passes through.

    Phones are compared by their beginnings, middles and ends in turn. No phonetics is needed.
    """
    first, last = topology.offsets[:-1], topology.offsets[1:] - 1
    found = [np.eye(len(first), dtype=bool)]
    for states in (first, (first + last) // 2, last):
        # Each phone weighs alike, or the rare ones would join anything at no cost.
        sums, members = by_state[states] / np.maximum(by_state[states, :1], 1), found[0].copy()
        while len(sums) > 2:
            alone = _score(sums, floor)
            losses = alone[:, None] + alone - _score(sums[:, None] + sums, floor)
            np.fill_diagonal(losses, np.inf)
            i, j = divmod(int(losses.argmin()), len(sums))
            sums[i] += sums[j]
            members[i] |= members[j]
            found.append(members[i : i + 1].copy())
            sums, members = np.delete(sums, j, axis=0), np.delete(members, j, axis=0)
    return np.unique(np.concatenate(found), axis=0)


def _sum_by(groups: Array, sums: Array, count: int) -> Array:
    totals = np.zeros((count, sums.shape[1]))
    np.add.at(totals, groups, sums)
    return totals


def _variances(sums: Array) -> Array:
    first, second = np.split(sums[..., 1:] / np.maximum(sums[..., :1], 1e-10), 2, axis=-1)
    return second - first**2


def _score(sums: Array, floor: Array) -> Array:
    """The log-likelihood under one diagonal Gaussian, less what no split can change."""
    return -0.5 * sums[..., 0] * np.log(np.maximum(_variances(sums), floor)).sum(axis=-1)
