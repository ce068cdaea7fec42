"""On the site, chapter 11's sizing explorer works out power in JavaScript. Hold it to `mrmc`."""

import re

import numpy as np
import pytest

from mrmc import power

pytestmark = pytest.mark.filterwarnings("ignore::mrmc.power.CeilingWarning")

GUESSES = {"n_nondiseased": 50, "n_diseased": 50, "r1": 0.4, "r2": 0.4, "r3": 0.3, "sd_gain": 0.03}
PILOTS = {
    f"Typical, AUC {auc:.2f}": power.conjecture(auc=auc, **GUESSES)
    for auc in (0.7, 0.75, 0.8, 0.85, 0.9)
} | power.published()
SLIDERS = ("effect", "margin", "spread", "readers", "cases")
CASES = np.arange(30, 1001, 10)


@pytest.fixture
def explorer(tab, address):
    tab.goto(f"{address}/book/11-sizing.html#sizing-with-no-pilot")
    root = tab.locator("#sizing-with-no-pilot > .cell .mrmc-explorer")
    root.scroll_into_view_if_needed()
    settle(root)
    yield root
    assert tab.faults == []


def settle(root):
    root.and_(root.page.locator("[data-state=ready]")).wait_for()


def slide(root, name, fraction):
    """Move a slider part of the way along, and give the value that the page shows."""
    slider = root.locator(f"[data-control={name}] input")
    slider.fill(str(round(fraction * int(slider.get_attribute("max")))))
    return float(slider.get_attribute("aria-valuetext").replace(",", "").replace("−", "-"))


def drawn(root, table, columns):
    rows = root.locator(".mrmc-explorer-chart").evaluate("(e, name) => e.view.data(name)", table)
    return np.array([[row[column] for row in rows] for column in columns], dtype=float)


def choose(root, start, **values):
    """Start from a study, move some sliders to the given values, and give the readout."""
    root.locator("select").select_option(label=start)
    for name, value in values.items():
        low, high = slide(root, name, 0), slide(root, name, 1)
        assert slide(root, name, (value - low) / (high - low)) == value
    return readout(root)


def readout(root):
    settle(root)
    return root.locator(".mrmc-explorer-readout").inner_text()


def test_what_is_drawn_and_said_is_the_librarys_power(explorer):
    assert explorer.locator("option").all_inner_texts() == list(PILOTS)
    # The corners have the largest shift and the fewest degrees of freedom, and the smallest shifts.
    corners = [(1, 1, 0, 0, 1), (0.25, 0, 1, 0, 0), (1, 0, 1, 0, 1), (0, 0.05, 0, 1, 1)]
    places = np.random.default_rng(1).random((len(PILOTS), 5))
    places[::2, 1] = 0  # every other aim has no margin
    names = ["Franken", "Vikgren", "Penedo", "Franken", *PILOTS]
    for name, place in zip(names, [*corners, *places], strict=True):
        explorer.locator("select").select_option(label=name)
        effect, margin, spread, J, K = (
            slide(explorer, *at) for at in zip(SLIDERS, place, strict=True)
        )
        said = readout(explorer)
        aim = {"effect": effect, "margin": margin or None, "sd_gain": spread}

        def exact(J, K, pilot=PILOTS[name], aim=aim):
            return power.hillis(pilot, n_readers=J, n_cases=K, **aim)

        for table, count in (("map", 216), ("plan", 1)):
            *size, found = drawn(explorer, table, ["J", "K", "power"])
            assert len(found) == count
            np.testing.assert_allclose(found, exact(*size), rtol=0, atol=0.005)
        assert np.ravel(size).tolist() == [J, K]

        if effect + margin <= 0:
            assert said.startswith("No study can show this") and "protocol" not in said
        elif " have over 99%" in said:
            assert exact(J, K) > 0.989
        else:
            percent = float(re.search(r" have (?:just under )?(\d+)%", said)[1])
            assert percent == pytest.approx(100 * exact(J, K), abs=0.55)

        readers, fewest = drawn(explorer, "line", ["J", "K"])
        powers = exact(readers[:, None], CASES)
        assert (powers[np.nan_to_num(fewest, nan=np.inf)[:, None] > CASES] < 0.805).all()
        assert (powers[fewest[:, None] == CASES] > 0.795).all()


def test_the_readout_calls_a_design_enough_just_when_it_is(explorer):
    start = "Typical, AUC 0.85"
    powers = power.hillis(PILOTS[start], n_readers=12, n_cases=CASES, effect=0.04)
    needed = CASES[np.argmax(powers >= 0.8)]
    assert f"{powers[needed - 10 == CASES].item():.0%}" == "80%", "Rounding is not put to the test."

    short = choose(explorer, start, readers=12, cases=needed - 10)
    assert short.count("just under 80% power") == 2 and f"they need {needed} cases" in short
    enough = choose(explorer, start, cases=needed)
    assert "have 80% power" in enough and f"reach 80% are {needed}," in enough
    assert "No larger number of cases" in choose(explorer, start, readers=3)


def test_the_protocols_sentence_states_all_that_the_power_rests_on(explorer):
    said = choose(explorer, "Thompson", effect=-0.01, margin=0.05, spread=0.02, readers=9)
    pilot = PILOTS["Thompson"]
    found = power.hillis(pilot, n_readers=9, n_cases=300, effect=-0.01, margin=0.05, sd_gain=0.02)
    for words in (
        "9 readers who each read 300 cases",
        f"({pilot['n_diseased'] / pilot['n_cases']:.0%} diseased)",
        f"{found:.0%} power to show non-inferiority with a margin of 0.050",
        "the true difference is −0.010",
        "Thompson et al. (2014)",
    ):
        assert words in said.partition("For a protocol:")[2]
    assert re.findall(r"SD \w+ ([\d.]+)", said) == ["0.020"]  # the slider's, not the study's

    said = choose(explorer, "Typical, AUC 0.75", effect=0.06, margin=0)
    assert "detect a gain in AUC of 0.060" in said and "margin" not in said
    assert "a mean AUC of 0.75, correlations r1 = 0.4, r2 = 0.4 and r3 = 0.3" in said


def test_the_address_keeps_the_settings_through_back_and_in_a_link(explorer, tab):
    first = readout(explorer)
    said = choose(explorer, "Zanca 2009", effect=-0.006, margin=0.035, spread=0.014, cases=470)
    link = tab.url
    assert said != first and link.endswith("#sizing-with-no-pilot")

    tab.goto("about:blank")
    tab.go_back()
    explorer.scroll_into_view_if_needed()
    assert readout(explorer) == said
    assert explorer.locator("option:checked").inner_text() == "Zanca 2009"

    tab.goto("about:blank")
    tab.goto(link)
    explorer.scroll_into_view_if_needed()
    assert readout(explorer) == said
