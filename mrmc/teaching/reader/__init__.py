"""The explorer "Be the reader", in which the visitor rates simulated images."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from IPython.display import HTML, display

from mrmc._base.types import Seed
from mrmc.teaching.explorer import STATIC, assets, live, specs, stored
from mrmc.teaching.reader import scans
from mrmc.teaching.style import BLUE, GREEN, GREY, ORANGE

_SCALE = ("surely not", "probably not", "unsure", "probably", "surely")
_ALT = (
    "Your ratings as stacks of dots, the diseased cases apart from the non-diseased, beside your "
    "ROC curve."
)


class ReadingRoom:
    """What `be_the_reader` makes. The ratings stay in the browser, also through a reload.

    Attributes
    ----------
    truth : ndarray of bool
        Whether each case has a nodule.
    """

    def __init__(self, n_cases: int, rng: Seed) -> None:
        generator = np.random.default_rng(rng)
        self.truth = generator.permutation(np.arange(n_cases) < n_cases // 2)
        images = scans.scans(scans.contrasts(self.truth, generator), generator)
        examples = scans.scans(np.array([0, 3.2]), generator)[0]
        self._examples = list(map(scans.as_png, examples))
        self._setup: dict[str, Any] = {
            "truth": self.truth.tolist(),
            "modalities": list(scans.DOSES),
            "images": [list(map(scans.as_png, modality)) for modality in images],
            "orders": [generator.permutation(n_cases).tolist() for _ in scans.DOSES],
            "simulated": scans.simulated_ratings(images, generator).astype(int).tolist(),
            "specs": [specs.styled(chart, {}) for chart in _charts(n_cases)],
        }

    def html(self) -> str:
        """Build the explorer for a page of the book."""
        scripts = stored.payload(json.dumps(self._setup), start=_source("reader.js"))
        return self._shell(stored.NO_SCRIPT + scripts)

    def widget(self) -> Any:
        """Build the explorer as a widget."""
        return live.box(self._shell(), json.dumps(self._setup), start=_source("reader.js"))[0]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the explorer as a web page that needs nothing else, to hand to a class."""
        Path(path).write_text(assets.page(self.html()), encoding="utf-8")

    def _ipython_display_(self) -> None:
        display(HTML(self.html()) if os.environ.get(STATIC) else self.widget())

    def _shell(self, scripts: str = "") -> str:
        setup = self._setup
        rate = "".join(
            f'<button type="button" data-action="rate" value="{n}"><b>{n}</b> {words}</button>'
            for n, words in enumerate(_SCALE, start=1)
        )
        return _source("reader.html").format(
            style=_source("reader.css"),
            n_cases=len(self.truth),
            modalities=setup["modalities"],
            first=setup["images"][0][setup["orders"][0][0]],
            examples=self._examples,
            rate=rate,
            figure=specs.figure([[spec] for spec in setup["specs"]], ["", ""], _ALT),
            scripts=scripts,
        )


def be_the_reader(*, n_cases: int = 20, rng: Seed = 1) -> ReadingRoom:
    """Make an explorer in which the visitor rates simulated images, and sees their own ROC curve.

    They read the cases at a low dose, and may go on to a full dose. They can save their ratings
    as a CSV file under their name. Everyone who has the same arguments has the same cases, so
    `mrmc.read` takes a folder of a class's files as a fully crossed study.

    Parameters
    ----------
    n_cases : int, optional
        How many cases to read, from 4 to 100. Half have a nodule.
    rng : int or Generator, optional
        The source of randomness.

    Returns
    -------
    ReadingRoom
        Make it the last line of its cell, or `save` it as a web page.

    Examples
    --------
    >>> int(be_the_reader().truth.sum())
    10
    """
    if not 4 <= n_cases <= 100:
        raise ValueError(f"n_cases is {n_cases}. Give from 4 to 100 cases.")
    return ReadingRoom(n_cases, rng)


def _source(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


def _charts(n_cases: int) -> list[Any]:
    import altair as alt

    from mrmc.teaching import charts

    classes = {"no nodule": BLUE, "nodule": ORANGE}
    ratings = charts.of("ratings").mark_point(filled=True, size=130)
    ratings = ratings.encode(
        charts.x("across", "Rating", 0.5, 5.5, values=[1, 2, 3, 4, 5], format="d"),
        charts.y("height", "Cases", 0, (n_cases + 1) // 2, tickMinStep=1),
        charts.color("truth", classes),
        alt.Shape("truth:N").scale(domain=list(classes), range=["circle", "diamond"]),
        tooltip=["case:N", "truth:N", "rating:Q"],
    )
    roc = charts.of("roc").encode(
        charts.x("fpr", "1 − specificity", 0, 1),
        charts.y("tpr", "Sensitivity", 0, 1),
        charts.color("modality", dict(zip(scans.DOSES, (GREY, GREEN), strict=True))),
        tooltip=["modality:N", "positive:N", "fpr:Q", "tpr:Q"],
    )
    curves = roc.mark_area(opacity=0.12, tooltip=None) + roc.mark_line(point=True, clip=False)
    return [
        ratings.properties(title="Your ratings, by truth"),
        (charts.diagonal() + curves).properties(title="Your ROC curve", width=290),
    ]
