"""The forward-backward algorithm, in scaled probabilities, with a beam."""

from typing import NamedTuple

import numpy as np

from recognizer.arrays import Array, kernel
from recognizer.hmm.graph import Graph

# A state's share of a frame, an emission and an arc are each kept above e to the minus this, so
# that their product is still a float64.
_MAX_RANGE = 230.0


class Posteriors(NamedTuple):
    occupancy: Array  # (T, groups) float32
    arc_counts: Array  # (A,)
    log_probability: float


def forward_backward(
    graph: Graph,
    weights: Array,
    log_likelihoods: Array,
    beam: float = np.inf,
    columns: Array | None = None,
    groups: Array | None = None,
) -> Posteriors | None:
    """Posteriors given (T, P) log-likelihoods; None if no path within the beam reaches the end.

    `columns` is as for `Viterbi`. Occupancy is summed over the states of each of `groups`, which
    are by default the columns.
    """
    columns = graph.pdf_ids if columns is None else columns
    width = log_likelihoods.shape[1] if groups is None else int(groups.max()) + 1
    peaks = log_likelihoods.max(axis=1, keepdims=True).astype(np.float64)
    emissions = np.exp(np.maximum(log_likelihoods - peaks, -_MAX_RANGE))
    probabilities = np.exp(np.maximum(weights, -_MAX_RANGE), dtype=np.float64)
    arcs = graph.first, graph.first_null, graph.targets, probabilities
    states, alphas, offsets, scales = _forward(
        *arcs, columns, emissions, np.exp(-min(beam, _MAX_RANGE))
    )
    if offsets[-1] == offsets[-2] or states[offsets[-1] - 1] != len(columns) - 1:
        return None
    occupancy = np.zeros((len(emissions), width), np.float32)
    groups = columns if groups is None else groups.astype(np.int32)
    counts = _backward(
        *arcs, columns, emissions, states, alphas, offsets, scales, groups, occupancy
    )
    total = peaks.sum() + np.log(scales).sum() + np.log(alphas[offsets[-1] - 1])
    return Posteriors(occupancy, counts, float(total))


@kernel
def _forward(
    first: Array,
    first_null: Array,
    targets: Array,
    probabilities: Array,
    columns: Array,
    emissions: Array,
    threshold: float,
) -> tuple[Array, Array, Array, Array]:
    """The active states and their alphas, for the start and then each frame; the frames' scales.

    Within a frame, emitting states come first, and then the null ones in topological order.
    """
    size, frames = len(columns), len(emissions)
    states, alphas = np.empty(16 * size, np.uint32), np.empty(16 * size)
    offsets, scales = np.zeros(frames + 2, np.int64), np.ones(frames)
    mass, reached = np.zeros(size), np.empty(size + 1, np.uint32)
    mass[0] = 1.0
    used = 0
    for t in range(frames + 1):
        if used + size > len(states):
            states, alphas = np.concatenate((states, states)), np.concatenate((alphas, alphas))
        if t > 0:
            count = 0
            for i in range(offsets[t - 1], offsets[t]):
                state, alpha = states[i], alphas[i]
                for arc in range(np.uint32(first[state]), np.uint32(first_null[state])):
                    target = np.uint32(targets[arc])
                    reached[count] = target
                    count += mass[target] == 0
                    mass[target] += max(alpha * probabilities[arc], 1e-200)
            top, frame = 1e-305, emissions[t - 1]
            for i in range(count):
                mass[reached[i]] *= frame[np.uint32(columns[reached[i]])]
                top = max(top, mass[reached[i]])
            scales[t - 1] = top
            for i in range(count):
                states[used], alphas[used] = reached[i], mass[reached[i]] / top
                mass[reached[i]] = 0
                used += alphas[used] >= threshold
        i, low, high = offsets[t], size if t else 0, 0
        while True:
            if i == used:  # all so far have passed their mass on, so the lowest null state is whole
                while low <= high and mass[low] == 0:
                    low += 1
                if low > high:
                    break
                states[used], alphas[used] = low, mass[low]
                mass[low] = 0
                used += 1
            state, alpha = states[i], alphas[i]
            for arc in range(np.uint32(first_null[state]), np.uint32(first[state + 1])):
                null = targets[arc]
                mass[np.uint32(null)] += alpha * probabilities[arc]
                low, high = min(low, null), max(high, null)
            i += 1
        offsets[t + 1] = used
    return states, alphas, offsets, scales


@kernel
def _backward(
    first: Array,
    first_null: Array,
    targets: Array,
    probabilities: Array,
    columns: Array,
    emissions: Array,
    states: Array,
    alphas: Array,
    offsets: Array,
    scales: Array,
    groups: Array,
    occupancy: Array,
) -> Array:
    """Fills `occupancy`, and returns the arcs' expected counts."""
    size, frames = len(columns), len(emissions)
    counts, betas = np.zeros(len(targets)), np.empty(size)
    # A null state's beta in this frame; an emitting state's in the next, times its emission.
    onward = np.zeros(size)
    for t in range(frames, -1, -1):
        start, stop = offsets[t], offsets[t + 1]
        for i in range(stop - 1, start - 1, -1):
            state, alpha = states[i], alphas[i]
            beta = 1 / alpha if i == offsets[-1] - 1 else 0.0
            for arc in range(np.uint32(first[state]), np.uint32(first[state + 1])):
                flow = probabilities[arc] * onward[np.uint32(targets[arc])]
                beta += flow
                counts[arc] += alpha * flow
            betas[i - start] = beta
            if columns[state] < 0:
                onward[state] = beta
        for i in range(start, offsets[min(t + 2, frames + 1)]):
            onward[states[i]] = 0
        for i in range(start, stop):
            state, beta = states[i], betas[i - start]
            # Dropping what is negligible also keeps the slow denormal numbers away.
            if columns[state] >= 0 and alphas[i] * beta > 1e-20:
                occupancy[t - 1, groups[state]] += alphas[i] * beta
                onward[state] = beta * emissions[t - 1, columns[state]] / scales[t - 1]
    return counts
