"""Simulate reader studies whose truth is known, and measure how a method does on them."""

from mrmc.simulate.covariates import WithCovariates
from mrmc.simulate.incomplete import Incomplete
from mrmc.simulate.kim import Kim
from mrmc.simulate.marks import free_response
from mrmc.simulate.roe_metz import RoeMetz
from mrmc.simulate.runner import Model, Replication, replicate
from mrmc.simulate.song_zhou import SongZhou
from mrmc.simulate.summary import rate
from mrmc.simulate.yang_jin import YangJin
from mrmc.simulate.zhao_li import ZhaoLi

__all__ = [
    "Incomplete",
    "Kim",
    "Model",
    "Replication",
    "RoeMetz",
    "SongZhou",
    "WithCovariates",
    "YangJin",
    "ZhaoLi",
    "free_response",
    "rate",
    "replicate",
]
