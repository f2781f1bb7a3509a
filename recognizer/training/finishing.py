"""From a trained system to a model: the phone n-gram and the decoding weights."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from recognizer.corpus.records import Skipped
from recognizer.formats.lexicon import Lexicon
from recognizer.hmm.topology import OTHER_ID
from recognizer.lm.ngram import Gram, count_grams
from recognizer.lm.phone_counts import PhoneCounts
from recognizer.model import Model
from recognizer.recipe import Recipe
from recognizer.training.shards import Shard
from recognizer.training.system import Context, System, View
from recognizer.training.tuning import tune

# Counts are kept to at least this order, so that `decode` can raise lm.order.
_COUNTED_ORDER = 4


def finish(
    system: System, recipe: Recipe, lexicon: Lexicon | None, context: Context
) -> tuple[Model, list[Skipped]]:
    """The model, and the utterances that the last alignment left out."""
    order, symbols = max(recipe.settings.lm.order, _COUNTED_ORDER), context.phones.symbols
    counts: Counter[Gram] = Counter()
    unaligned = []
    gather = partial(_count, context.view(system), symbols, order)
    for grams, ids in context.workers.map(gather, context.shards(system), "n-gram"):
        counts.update(grams)
        unaligned += ids
    model = Model(
        system.front_end,
        context.phones,
        system.topology,
        system.trained,
        PhoneCounts.of(counts, symbols, order),
        np.zeros((0, 3)),
        lexicon,
        context.corpora[system.corpus].bandwidth,
        recipe.as_dict(),
    )
    if "dev" in context.corpora:
        model = replace(model, tuned=tune(model, context))
    reason = "no alignment fits the transcript; check that it belongs to the audio"
    return model, [Skipped(name, reason) for name in unaligned]


def _count(
    view: View, symbols: tuple[str, ...], order: int, shard: Shard
) -> tuple[Counter[Gram], list[str]]:
    """From the alignment and not the transcripts, for its pauses and its chosen pronunciations."""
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
