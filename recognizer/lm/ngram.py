"""Back-off n-gram models, and their estimation by interpolated Kneser-Ney smoothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

BEGIN, END = "<s>", "</s>"
Gram = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class NGram:
    """What an ARPA file holds, in natural logarithms."""

    order: int
    log_probabilities: Mapping[Gram, float]
    log_backoffs: Mapping[Gram, float]

    @property
    def vocabulary(self) -> list[str]:
        grams = self.log_probabilities
        return [gram[0] for gram in grams if len(gram) == 1 and gram[0] not in (BEGIN, END)]

    def log_probability(self, history: Gram, token: str) -> float:
        """Minus infinity for a token outside the vocabulary."""
        history = history[max(len(history) - self.order + 1, 0) :]
        backed_off = 0.0
        while (*history, token) not in self.log_probabilities:
            if not history:
                return -math.inf
            backed_off += self.log_backoffs.get(history, 0.0)
            history = history[1:]
        return backed_off + self.log_probabilities[(*history, token)]


def count_grams(sentences: Iterable[Sequence[str]], order: int) -> Counter[Gram]:
    """Counts of exactly `order` tokens, padded with BEGIN. All lower orders follow from them."""
    counts: Counter[Gram] = Counter()
    for sentence in sentences:
        tokens = (BEGIN,) * (order - 1) + (*sentence, END)
        counts.update(tokens[i : i + order] for i in range(len(tokens) - order + 1))
    return counts


def uniform(vocabulary: Sequence[str]) -> NGram:
    """The thesis's plain loop: any token may follow any other, all alike."""
    share = -math.log(len(vocabulary))
    return NGram(1, {(token,): share for token in vocabulary} | {(END,): 0.0}, {})


def estimate(counts: Mapping[Gram, int], vocabulary: Sequence[str], order: int) -> NGram:
    """Modified Kneser-Ney, interpolated down to the uniform, so that no token is impossible."""
    if order == 0:
        return uniform(vocabulary)
    levels: list[Counter[Gram]] = [Counter() for _ in range(order + 1)]
    for gram, count in counts.items():
        kept = gram[-order:]
        kept = kept[max(kept.count(BEGIN) - 1, 0) :]
        levels[len(kept)][kept] += count
    # Below the top, a gram counts once for each different token that precedes it.
    for length in range(order, 1, -1):
        levels[length - 1].update(gram[1:] for gram in levels[length])

    tokens = [*vocabulary, END]
    probabilities: dict[Gram, float] = {(): 1 / len(tokens)}
    backoffs: dict[Gram, float] = {}
    for level in levels[1:]:
        discounts = _discounts(level.values())
        totals: dict[Gram, float] = defaultdict(float)
        freed: dict[Gram, float] = defaultdict(float)
        for gram, count in level.items():
            totals[gram[:-1]] += count
            freed[gram[:-1]] += discounts[min(count, 3)]
        backoffs |= {history: freed[history] / total for history, total in totals.items()}
        for gram, count in level.items():
            own = (count - discounts[min(count, 3)]) / totals[gram[:-1]]
            probabilities[gram] = own + backoffs[gram[:-1]] * probabilities[gram[1:]]
    unseen = probabilities.pop(()) * backoffs.pop((), 1.0)
    probabilities = {(token,): unseen for token in tokens} | probabilities
    return NGram(
        order,
        {gram: math.log(value) for gram, value in probabilities.items()},
        {gram: math.log(value) for gram, value in backoffs.items()},
    )


def _discounts(counts: Iterable[int]) -> tuple[float, ...]:
    """For counts of 0, 1, 2 and more. Small inventories often have too few rare grams to tell."""
    n = Counter(counts)
    if min(n[1], n[2], n[3], n[4]) >= 5:
        y = n[1] / (n[1] + 2 * n[2])
        estimates = [k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)]
        if min(estimates) > 0:
            return (0.0, *estimates)
    return (0.0, 0.5, 1.0, 1.5)
