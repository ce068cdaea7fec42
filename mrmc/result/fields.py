"""What every method hands to its `Result`."""

from collections.abc import Iterable
from typing import Any, TypedDict

from mrmc._base.notes import Note
from mrmc._base.types import Ints
from mrmc.result.inference import Inference
from mrmc.result.traits import Traits
from mrmc.study import Study


class _CommonFields(TypedDict):
    alpha: float
    modalities: tuple[str, ...]
    readers: tuple[str, ...]
    notes: tuple[Note, ...]
    _inference: Inference
    _traits: Traits
    _counts: tuple[Ints, Ints] | None
    _checksum: int


def common_fields(
    study: Study, inference: Inference, alpha: float, notes: Iterable[Note], metric: Any
) -> _CommonFields:
    """Return the arguments of `Result` that the methods all fill in the same way.

    The study's own cautions join the method's `notes`. `metric` is a `metrics.built_in.BuiltIn`,
    or the `Traits` of a quantity that is no such metric.
    """
    counts = None
    if not isinstance(metric, Traits):
        counts = metric.counts(metric.values(study), study.truth)
    return {
        "alpha": alpha,
        "modalities": study.modalities,
        "readers": study.readers,
        "notes": (*notes, *study.cautions),
        "_inference": inference,
        "_traits": Traits.of(metric),
        "_counts": counts,
        "_checksum": study._checksum,
    }
