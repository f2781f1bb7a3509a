"""The tree of a tree mixture (T-BAGMM; Brand 2007, section 4.2.3).

Only leaves are stored, each under its node number: the root is 1, and the children of n are
2n and 2n + 1. A number's bits are thus the path to its node, and inner nodes follow from them.
"""

import numpy as np

from recognizer.arrays import Array

#: The largest node whose children's numbers still fit 64 bits.
MAX_NODE = 2**61


def below(nodes: Array, ancestor: int) -> Array:
    """Which of `nodes` are `ancestor` or lie under it."""
    depth = ancestor.bit_length()
    return np.array([n >> max(n.bit_length() - depth, 0) == ancestor for n in nodes.tolist()])


def collapse_starved(nodes: Array, sums: Array, min_frames: float, merge: bool) -> Array:
    """Remove one mixture's starved leaves, weakest first; returns which leaves remain.

    The sibling's branch moves up into the parent's place. With `merge`, a sibling that is a
    leaf takes the statistics too, and so becomes the parent. `nodes` and `sums` are changed.
    """
    kept = np.ones(len(nodes), bool)
    while kept.sum() > 1:
        weakest = int(np.argmin(np.where(kept, sums[:, 0], np.inf)))
        if sums[weakest, 0] >= min_frames:
            break
        kept[weakest] = False
        sibling = int(nodes[weakest]) ^ 1
        branch = np.flatnonzero(below(nodes, sibling) & kept)
        if merge and len(branch) == 1:
            sums[branch[0]] += sums[weakest]
        for leaf in branch:
            node = int(nodes[leaf])
            depth = node.bit_length() - sibling.bit_length()
            nodes[leaf] = (sibling >> 1 << depth) | (node & ((1 << depth) - 1))
    return kept
