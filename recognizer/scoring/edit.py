"""The cheapest alignment of a hypothesis with a reference that may have alternatives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, kernel, offsets_of
from recognizer.formats.segments import Slot

#: A reference token and the hypothesis token that is aligned with it; None is a gap.
Pair = tuple[str | None, str | None]


class Costs(NamedTuple):
    substitution: int
    insertion: int
    deletion: int


COSTS = {"sclite": Costs(4, 3, 3), "hresults": Costs(10, 7, 7), "unit": Costs(1, 1, 1)}

# Longer references are aligned in pieces of this many slots. Only the row of costs between
# pieces is kept, and the rest is computed again on the way back.
_PIECE = 256
_JOIN = -1


class _Lattice(NamedTuple):
    """Node 0 is the way in and the last node the way out. Only a join has several sources."""

    tokens: Array
    first_source: Array
    sources: Array


def align(reference: Sequence[Slot], hypothesis: Sequence[str], costs: Costs) -> list[Pair]:
    """Ties are broken as sclite breaks them."""
    ids: dict[str, int] = {}
    spoken = np.array([ids.setdefault(token, len(ids)) for token in hypothesis], np.int64)
    pieces = [_lattice(reference[n : n + _PIECE], ids) for n in range(0, len(reference), _PIECE)]
    names = list(ids)

    rows = [np.arange(len(spoken) + 1, dtype=np.int32) * costs.insertion]
    for piece in pieces[:-1]:
        rows.append(_costs(*piece, spoken, rows[-1], *costs)[-1].copy())
    pairs: list[Pair] = []
    column = len(spoken)
    for piece, row in reversed(list(zip(pieces, rows, strict=False))):
        table = _costs(*piece, spoken[:column], row[: column + 1], *costs)
        steps, column = _trace_back(*piece, spoken, table, *costs)
        del table  # before the next is made
        pairs += [(names[r] if r >= 0 else None, names[h] if h >= 0 else None) for r, h in steps]
    return [(None, token) for token in hypothesis[:column]] + pairs[::-1]


def _lattice(slots: Sequence[Slot], ids: dict[str, int]) -> _Lattice:
    tokens, counts, sources = [_JOIN], [0], []
    for slot in slots:
        entry, ends = len(tokens) - 1, []
        for alternative in ((slot,),) if isinstance(slot, str) else slot:
            ends.append(entry)
            for token in alternative:
                sources.append(ends[-1])
                counts.append(1)
                ends[-1] = len(tokens)
                tokens.append(ids.setdefault(token, len(ids)))
        if len(ends) > 1:
            sources += ends
            counts.append(len(ends))
            tokens.append(_JOIN)
    return _Lattice(np.array(tokens), offsets_of(counts), np.array(sources, np.int64))


@kernel
def _costs(
    tokens: Array,
    first_source: Array,
    sources: Array,
    spoken: Array,
    entry: Array,
    substitution: int,
    insertion: int,
    deletion: int,
) -> Array:
    table = np.empty((len(tokens), len(entry)), np.int32)
    for j in range(len(entry)):
        table[0, j] = entry[j]
    for node in range(1, len(tokens)):
        row, above, token = table[node], table[sources[first_source[node]]], tokens[node]
        if token == _JOIN:
            for j in range(len(row)):
                row[j] = above[j]
                for k in range(first_source[node] + 1, first_source[node + 1]):
                    row[j] = min(row[j], table[sources[k], j])
            continue
        row[0] = left = above[0] + deletion
        for j in range(len(spoken)):
            paired = above[j] + (substitution if spoken[j] != token else 0)
            row[j + 1] = left = min(min(paired, above[j + 1] + deletion), left + insertion)
    return table


@kernel
def _trace_back(
    tokens: Array,
    first_source: Array,
    sources: Array,
    spoken: Array,
    table: Array,
    substitution: int,
    insertion: int,
    deletion: int,
) -> tuple[list[tuple[int, int]], int]:
    """Pairs of token ids, last first, and the column at which the path enters the lattice."""
    steps = []
    node, j = len(tokens) - 1, table.shape[1] - 1
    while node > 0:
        k, token, cost = first_source[node], tokens[node], table[node, j]
        if token == _JOIN:
            while table[sources[k], j] != cost:
                k += 1
            node = sources[k]
        elif j and cost == table[sources[k], j - 1] + (spoken[j - 1] != token) * substitution:
            steps.append((token, spoken[j - 1]))
            node, j = sources[k], j - 1
        elif j and cost == table[node, j - 1] + insertion:
            steps.append((-1, spoken[j - 1]))
            j -= 1
        else:
            steps.append((token, -1))
            node = sources[k]
    return steps, j
