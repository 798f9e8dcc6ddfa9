"""Generators of synthetic inflows, and checks on them.

Every model is made by its class method ``fit(record)`` or from parameters, and has
``generate(years, traces=1, *, rng=None, after=None)``.
"""

from pyres.synthetic._bayesian import Bayesian
from pyres.synthetic._change import change_point_test, trend_test
from pyres.synthetic._coupled import Coupled
from pyres.synthetic._diagnostics import independence_test, moment_test, within_year_deviation
from pyres.synthetic._droughts import drought_test
from pyres.synthetic._fragments import Fragments
from pyres.synthetic._gaussian import AR1, FractionalGaussianNoise
from pyres.synthetic._log_pearson import LogPearson3
from pyres.synthetic._smarta import Smarta
from pyres.synthetic._sparta import Sparta

__all__ = [
    "AR1",
    "Bayesian",
    "Coupled",
    "FractionalGaussianNoise",
    "Fragments",
    "LogPearson3",
    "Smarta",
    "Sparta",
    "change_point_test",
    "drought_test",
    "independence_test",
    "moment_test",
    "trend_test",
    "within_year_deviation",
]
