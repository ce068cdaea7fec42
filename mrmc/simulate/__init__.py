"""Simulate reader studies whose truth is known, and measure how a method does on them."""

from mrmc.simulate.covariates import WithCovariates
from mrmc.simulate.roe_metz import RoeMetz
from mrmc.simulate.runner import Model, Replication, replicate
from mrmc.simulate.song_zhou import SongZhou
from mrmc.simulate.summary import rate

__all__ = ["Model", "Replication", "RoeMetz", "SongZhou", "WithCovariates", "rate", "replicate"]
