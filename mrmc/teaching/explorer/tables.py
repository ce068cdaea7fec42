"""An explorer's numbers, from what its function returns to what a page is sent."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Tables = dict[str, dict[str, NDArray[Any]]]


def columns(name: str, table: Any) -> dict[str, NDArray[Any]]:
    """Give a table as flat columns of one length."""
    if not isinstance(table, pd.DataFrame | Mapping):
        raise TypeError(
            f"The table {name!r} is a {type(table).__name__}. Make it a DataFrame, or a "
            "dictionary of columns."
        )
    given = {str(key): np.asarray(column) for key, column in table.items()}
    try:
        spread = np.broadcast_arrays(*given.values())
    except ValueError:
        shapes = {key: column.shape for key, column in given.items()}
        raise ValueError(
            f"The columns of the table {name!r} have the shapes {shapes}. Give them one length, "
            "or shapes that broadcast together."
        ) from None
    return {key: column.ravel() for key, column in zip(given, spread, strict=True)}


def plain(value: Any) -> Any:
    """Turn what `json` cannot write, an array or one of NumPy's numbers, into what it can."""
    return np.asarray(value).tolist() if np.ndim(value) or np.isscalar(value) else str(value)


def written(column: NDArray[Any]) -> str:
    """Write a column as JSON. Fractions keep four digits, which is finer than a pixel."""
    values = column.tolist()
    if column.dtype.kind not in "fO":
        return json.dumps(values, separators=(",", ":"), ensure_ascii=False)
    return f"[{','.join(map(_entry, values))}]"


def _entry(value: Any) -> str:
    if not isinstance(value, float):
        return json.dumps(value, default=plain)
    if not math.isfinite(value):
        return "null"
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"


def as_lists(tables: Tables) -> dict[str, dict[str, list[Any]]]:
    """Give tables as the page will see them."""
    return {
        name: {key: json.loads(written(column)) for key, column in table.items()}
        for name, table in tables.items()
    }


def packed(states: Iterable[Tables], shape: Sequence[int]) -> dict[str, dict[str, str]]:
    """Write each column, over a grid of states, as JSON that holds each version of it once.

    A column is its `versions`, and an `index` into them over only the controls that change it.
    `strides` says how far one stop of each control moves along the index.
    """
    seen: dict[tuple[str, str], dict[Any, int]] = {}
    versions: dict[tuple[str, str], list[str]] = {}
    indexes: dict[tuple[str, str], list[int]] = {}
    for tables in states:
        flat = {(name, key): c for name, table in tables.items() for key, c in table.items()}
        if seen and flat.keys() != seen.keys():
            raise ValueError(
                f"The columns {sorted(flat.keys() ^ seen.keys())} come and go. Return the same "
                "tables and columns in every state, empty if need be."
            )
        for place, column in flat.items():
            key = written(column) if column.dtype == object else (column.dtype, column.tobytes())
            known = seen.setdefault(place, {})
            if key not in known:
                known[key] = len(known)
                versions.setdefault(place, []).append(written(column))
            indexes.setdefault(place, []).append(known[key])

    packed: dict[str, dict[str, str]] = {}
    for (name, key), numbers in indexes.items():
        index = np.reshape(numbers, shape)
        for axis in range(index.ndim):
            if (index == index.take([0], axis)).all():
                index = index.take([0], axis)
        strides = [math.prod(index.shape[n + 1 :]) * (k > 1) for n, k in enumerate(index.shape)]
        packed.setdefault(name, {})[key] = (
            f'{{"strides":{strides},"index":{written(index.ravel())},'
            f'"versions":[{",".join(versions[name, key])}]}}'
        )
    return packed
