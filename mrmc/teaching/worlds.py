"""The models behind the book's simulated studies.

A chapter that loads one of these studies can rerun its world, and so knows the truth.
"""

from typing import NamedTuple

from mrmc.simulate import RoeMetz, WithCovariates
from mrmc.simulate.model import CrossedModel
from mrmc.study import Study


class World(NamedTuple):
    """A generating model, with the labels and the seed of the one study that the book keeps."""

    model: CrossedModel
    modalities: tuple[str, ...]
    readers: tuple[str, ...]
    seed: int

    def study(self) -> Study:
        """Simulate the study again."""
        return self.model.study(rng=self.seed, modalities=self.modalities, readers=self.readers)


FIVE_POINTS = (-0.3, 0.4, 1.0, 1.7)

WORLDS = {
    # Five radiologists look for lung nodules, with and without a computer aid.
    "sim-nodules": World(
        RoeMetz(
            separation=(1.7, 1.35),
            n_nondiseased=60,
            n_diseased=40,
            var_reader=0.03,
            var_modality_reader=0.01,
            cutpoints=FIVE_POINTS,
        ),
        ("aided", "unaided"),
        tuple("ABCDE"),
        seed=1,
    ),
    # Four radiologists read CT scans at three radiation doses.
    "sim-doses": World(
        RoeMetz(
            separation=(1.1, 1.6, 1.7),
            n_readers=4,
            n_nondiseased=70,
            n_diseased=50,
            var_reader=0.03,
            var_modality_reader=0.01,
            cutpoints=FIVE_POINTS,
        ),
        ("25%", "50%", "100%"),
        tuple("ABCD"),
        seed=4,
    ),
    # Two algorithms score the same radiographs.
    "sim-algorithms": World(
        RoeMetz(
            separation=(1.6,),
            n_readers=2,
            n_nondiseased=120,
            n_diseased=80,
            var_reader=0.03,
            var_modality_reader=0.01,
        ),
        ("radiograph",),
        ("net1", "net2"),
        seed=3,
    ),
    # Twelve radiologists judge whether breast masses are malignant, with and without an aid.
    "sim-masses": World(
        WithCovariates(n_readers=12, n_nondiseased=60, n_diseased=50),
        ("aided", "unaided"),
        tuple("ABCDEFGHIJKL"),
        seed=1,
    ),
}
