"""Phone n-gram counts, from the alignment: it has the pauses and the chosen pronunciations."""

from collections import Counter
from functools import partial

import numpy as np

from recognizer.hmm.topology import OTHER_ID
from recognizer.lm.ngram import Gram, count_grams
from recognizer.lm.phone_counts import PhoneCounts
from recognizer.training.shards import Shard
from recognizer.training.system import Context, System, View


def count_phones(system: System, order: int, context: Context) -> tuple[PhoneCounts, list[str]]:
    """The counts, and the ids of the utterances that the alignment leaves out."""
    counts: Counter[Gram] = Counter()
    unaligned = []
    gather = partial(_count, context.view(system), context.phones.symbols, order)
    for grams, ids in context.workers.map(gather, context.shards(system), "n-gram"):
        counts.update(grams)
        unaligned += ids
    return PhoneCounts.of(counts, context.phones.symbols, order), unaligned


def _count(
    view: View, symbols: tuple[str, ...], order: int, shard: Shard
) -> tuple[Counter[Gram], list[str]]:
    phones, starts, _ = view.alignment(shard).phones(view.system.topology)
    bounds = np.searchsorted(starts, shard.features().offsets)
    sentences, unaligned = [], []
    for labels, first, end in zip(shard.labels(), bounds[:-1], bounds[1:], strict=True):
        own = [phone for phone in phones[first:end].tolist() if phone >= 0]
        if own:
            sentences.append([symbols[phone] for phone in own if phone != OTHER_ID])
        elif end > first:
            unaligned.append(labels.id)
    return count_grams(sentences, order), unaligned
