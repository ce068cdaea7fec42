"""The explorer "Run the study again", which shows why a t-test on the readers fails."""

from string import ascii_uppercase
from typing import Any

import numpy as np

from mrmc import batch, metrics
from mrmc._base.types import Floats, Seed
from mrmc.result.estimates import t_estimates
from mrmc.simulate import RoeMetz
from mrmc.teaching.explorer import Buttons, Explorer, Samples, Slider
from mrmc.teaching.style import BLUE, GREY, ORANGE

KINDS = ("New cases", "New readers", "Both new")
N_STUDIES = 100
_TRUTH = np.arange(60) >= 30
_VERDICTS = {False: BLUE, True: ORANGE}
_REACH = 0.18  # of the axis of gains


class Reruns:
    """One simulated study of two equal modalities, and reruns of it of each of the `KINDS`.

    The draws are made once, so the studies change smoothly with the two variances.
    """

    def __init__(self, n_readers: int, n_studies: int = N_STUDIES, *, rng: Seed = None) -> None:
        generator = np.random.default_rng(rng)

        def normal(*shape: int) -> Floats:
            return generator.normal(size=(len(KINDS), n_studies, *shape))

        I, J, K = 2, n_readers, len(_TRUTH)
        of_cases = {"var_case": normal(1, 1, K), "var_modality_case": normal(I, 1, K)}
        of_readers = {"var_reader": normal(1, J, 2), "var_modality_reader": normal(I, J, 2)}
        of_both = {"var_reader_case": normal(1, J, K), "var_error": normal(I, J, K)}

        # New readers keep meeting the first study's cases, so those should be neither freakishly
        # lucky nor perfectly fair. Put first the cases whose luck is one standard deviation, and
        # let the first new cases be as unlucky. This only changes the order of the studies.
        looks = 0.8 * of_cases["var_case"] + 0.6 * of_cases["var_modality_case"]
        luck = metrics.auc(_TRUTH, 1.5 * _TRUTH + looks[..., 0, :]) @ [1, -1]
        for kind, place, sign in (("Both new", 0, 1), ("New cases", 1, -1)):
            n = KINDS.index(kind)
            typical = int(np.argmin(np.abs(luck[n] - sign * luck.std())))
            for term in of_cases.values():
                term[n, [place, typical]] = term[n, [typical, place]]
        for term in (of_cases | of_readers | of_both).values():
            term[:, 0] = term[-1, 0]
        for term in of_readers.values():
            term[KINDS.index("New cases")] = term[-1, 0]
        for term in of_cases.values():
            term[KINDS.index("New readers")] = term[-1, 0]
        by_case = {name: term[..., _TRUTH.astype(int)] for name, term in of_readers.items()}
        self.terms = of_cases | by_case | of_both

    def ratings(self, shared: float, differences: float) -> Floats:
        """Give ``ratings[kind, study, modality, reader, case]``."""
        if not 0 <= shared <= 0.95:
            raise ValueError(f"The shared luck is {shared:g}. Give a variance from 0 to 0.95.")
        if differences < 0:
            raise ValueError(f"The readers' differences are {differences:g}. Give 0 or more.")
        model = RoeMetz(
            var_case=0.95 - shared,  # so that the AUC does not change with the shared luck
            var_modality_case=shared,
            var_modality_reader=differences,
            var_reader_case=0.03,
            var_error=0.02,
        )
        ratings: Floats = np.where(_TRUTH, model.separation[0], 0.0)
        for name, term in self.terms.items():
            ratings = ratings + np.sqrt(getattr(model, name)) * term
        return ratings

    def tables(self, shared: float, differences: float) -> tuple[dict[str, Any], Any]:
        """Give the explorer's tables, and its sentence as a function of the count and the kind."""
        ratings = self.ratings(shared, differences)
        aucs = metrics.auc(_TRUTH, ratings)
        gains = aucs[:, :, 0] - aucs[:, :, 1]
        kinds, studies = np.array(KINDS)[:, None], np.arange(1, ratings.shape[1] + 1)
        tables: dict[str, Any] = {
            "gains": {
                "kind": kinds[..., None],
                "study": studies[:, None],
                "reader": list(ascii_uppercase[: ratings.shape[3]]),
                "gain": gains.round(3),
            }
        }
        J = gains.shape[-1]
        intervals = {
            "t": t_estimates(gains.mean(axis=-1), gains.var(axis=-1, ddof=1) / J, J - 1),
            "OR": batch.obuchowski_rockette(ratings, _TRUTH).differences,
        }
        for name, interval in intervals.items():
            lower, upper = (
                end.reshape(gains.shape[:2]) for end in (interval.lower, interval.upper)
            )
            misses = (lower > 0) | (upper < 0)
            tables[name] = {"kind": kinds, "study": studies, "misses": misses}
            tables[name] |= {"lower": lower.round(3), "upper": upper.round(3)}
        missed = {name: tables[name]["misses"].cumsum(axis=1) for name in ("t", "OR")}

        def sentence(count: int, kind: str) -> str:
            t, OR = (missed[name][KINDS.index(kind), count - 1] for name in missed)
            kept = {"New cases": " with the same readers", "New readers": " of the same cases"}
            run = f"{count} studies{kept.get(kind, '')}" if count > 1 else "1 study"
            return (
                f"The true gain is zero. In {run}, the t interval misses it in {t}, "
                f"and the Obuchowski-Rockette interval in {OR}."
            )

        return tables, sentence


def run_the_study_again(*, n_readers: int = 8, start: int = 40, rng: Seed = 1) -> Explorer:
    """Make an explorer that reruns a simulated study with new cases, new readers or both.

    The two modalities are equally good. It shows each reader's gain, and piles up each study's
    t interval and Obuchowski-Rockette interval. The studies come from a Roe-Metz model with 30
    cases in each class, a separation of 1.5 and little private luck. The sliders are its
    modality × case variance, the shared luck, and its modality × reader variance, the readers'
    differences.

    Parameters
    ----------
    n_readers : int, optional
        The readers in a study, from 2 to 26.
    start : int, optional
        How many of the 100 studies are shown at first.
    rng : int or Generator, optional
        The source of randomness.

    Returns
    -------
    Explorer
        Its controls are `kind`, `count`, `shared` and `differences`.

    Examples
    --------
    >>> run_the_study_again().sentence(kind="New cases", count=10)
    'The true gain is zero. In 10 studies with the same readers, the t interval misses it in ...'
    """
    if not 2 <= n_readers <= len(ascii_uppercase):
        raise ValueError(f"n_readers is {n_readers}. Give from 2 to 26 readers.")
    reruns = Reruns(n_readers, rng=rng)

    def draw(shared: float, differences: float) -> tuple[dict[str, Any], Any]:
        tables, sentence = reruns.tables(shared, differences)
        return tables, lambda kind, count: sentence(count, kind)  # in the controls' order

    return Explorer(
        draw,
        _gains(n_readers),
        [_intervals("t", "Paired t-test on the readers"), _intervals("OR", "Obuchowski-Rockette")],
        caption="Simulated studies of two equally good modalities, on 60 cases. The dots are the "
        "readers' gains in the latest study, and the rings their gains in the one before. Each "
        "study adds a 95% interval to both piles. A thick orange one misses zero, and so declares "
        "a difference that is not there.",
        alt=f"{n_readers} dots that rise and fall together from study to study, beside two rows "
        "of intervals around zero. The t intervals are short, and many miss zero. The "
        "Obuchowski-Rockette intervals are longer, and almost all include it.",
        kind=Buttons("Run the study again", KINDS, start="Both new"),
        count=Samples("Studies", N_STUDIES, start=start, button=None),
        shared=Slider("Shared luck", np.linspace(0, 0.4, 9), start=0.3, text="{:.2f}"),
        differences=Slider(
            "Readers' differences", np.linspace(0, 0.024, 9), start=0.006, text="{:.3f}"
        ),
    )


def _gains(n_readers: int) -> Any:
    import altair as alt

    from mrmc.teaching import charts

    gain = charts.y("gain", "Gain in AUC", -_REACH, _REACH)
    gain["scale"]["clamp"] = True
    both = charts.of("gains", "datum.kind == kind && inrange(datum.study, [count - 1, count])")
    along = alt.X("reader:N", title="The readers, and two intervals")
    along = along.scale(domain=[*ascii_uppercase[:n_readers], "t", "OR"])
    both = both.encode(along, gain, tooltip=["reader:N", "gain:Q"])
    moves = both.mark_line(color=GREY, strokeWidth=1, tooltip=None).encode(detail="reader:N")
    before = both.mark_point(color=GREY, strokeWidth=1).transform_filter("datum.study < count")
    now = both.mark_circle(size=130, color=charts.INK).transform_filter("datum.study == count")
    now = now.encode(key="reader:N").properties(name="glide")
    whole = charts.rule(y=0) + moves + before + now
    for name in ("t", "OR"):
        latest = charts.of(name, "datum.kind == kind && datum.study == count")
        whole += (
            latest.transform_calculate(reader=repr(name))
            .mark_rule(strokeWidth=alt.ExprRef("datum.misses ? 7 : 3"))
            .encode(along, charts.y("lower", "Gain in AUC", -_REACH, _REACH), y2="upper:Q")
            .encode(charts.color("misses", _VERDICTS, legend=False), tooltip=["lower:Q", "upper:Q"])
        )
    return whole.properties(title="The latest study", width=300, height=270)


def _intervals(table: str, title: str) -> Any:
    import altair as alt

    from mrmc.teaching import charts

    studies = charts.of(table, "datum.kind == kind && datum.study <= count")
    along = alt.Scale(domain=[0, alt.ExprRef("max(count, 40) + 1")], nice=False)
    thick = "(room - 50) / max(count, 40) * (datum.misses ? 0.55 : 0.2)"
    bars = studies.mark_rule(strokeWidth=alt.ExprRef(f"max(1, {thick})")).encode(
        alt.X("study:Q", scale=along, title="Study" if table == "OR" else None),
        charts.y("lower", "Mean gain", -_REACH, _REACH, values=[-0.1, 0, 0.1]),
        charts.color("misses", _VERDICTS, legend=False),
        y2="upper:Q",
        tooltip=["study:Q", "lower:Q", "upper:Q"],
        key="study:Q",  # so that a slider moves the bars, and need not make them anew
    )
    score = studies.transform_aggregate(missed="sum(misses)").transform_calculate(
        words="datum.missed + ' of ' + count + ' miss zero'"
    )
    score = score.mark_text(align="right", baseline="bottom", fontSize=14, fontWeight="bold")
    score = score.encode(x=alt.value("width"), y=alt.value(0), text="words:N")
    return (bars + charts.rule(y=0) + score).properties(title=title, height=104)
