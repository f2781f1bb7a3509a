"""From a trained system to a model: the phone n-gram and the decoding weights."""

import numpy as np

from recognizer.corpus.records import Skipped
from recognizer.model import Model
from recognizer.recipe import Recipe
from recognizer.training.counting import count_phones
from recognizer.training.system import Context, System
from recognizer.training.tuning import tune

# Counts are kept to at least this order, so that `decode` can raise lm.order.
_COUNTED_ORDER = 4


def finish(system: System, recipe: Recipe, context: Context) -> tuple[Model, list[Skipped]]:
    """The model, and the utterances that the last alignment left out."""
    order = max(recipe.settings.lm.order, _COUNTED_ORDER)
    counts, unaligned = count_phones(system, order, context)
    model = Model(
        system.front_end,
        context.phones,
        system.topology,
        system.trained,
        counts,
        np.zeros((0, 3)),
        np.zeros(0, np.uint8),
        context.corpora[system.corpus].bandwidth,
        recipe.as_dict(),
        system.adapt,
    )
    if "dev" in context.corpora:
        model = tune(model, context)
    reason = "no alignment fits the transcript; check that it belongs to the audio"
    return model, [Skipped(name, reason) for name in unaligned]
