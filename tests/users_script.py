"""A user's script, with the types that an editor should show. mypy checks it with the package."""

from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import bddsig
from bddsig import Bounds

Floats = NDArray[np.float64]

system = assert_type(bddsig.parallel(["a", "b"]), bddsig.System)
assert_type(system.reliability(0.9), float)
assert_type(system.reliability({"a": 0.9, "b": Fraction(1, 2)}), float)
assert_type(system.unreliability(bddsig.Repair(1, 0.01)), float)
assert_type(system.reliability(np.linspace(0, 1, 3)), Floats)
assert_type(system.reliability([0.8, 0.9]), Floats)
assert_type(system.reliability({"a": np.ones(2), "b": 0.5}), Floats)
assert_type(system.reliability_bounds((0.8, 0.9)), Bounds[float])
assert_type(system.unreliability_bounds(np.ones(3)).upper, Floats)

signature = assert_type(system.signature(), bddsig.Signature)
assert_type(signature.values, Floats)
assert_type(signature.reliability(0.9), float)
assert_type(signature.reliability_bounds((0.8, 0.9)).lower, float)
assert_type(signature.unreliability_bounds(np.ones(3)), Bounds[Floats])

life = bddsig.Lifetime(system, stats.expon())
assert_type(life.survival(1), float)
assert_type(life.survival([1, 2]), Floats)
assert_type(life.quantile_bounds(0.1), Bounds[float])
assert_type(life.mean_bounds().upper, float)
assert_type(bddsig.npi_survival(signature, [1, 2], 1.5), Bounds[float])
assert_type(bddsig.npi_survival(signature, [1, 2], [1.5, 3]).lower, Floats)
assert_type(bddsig.bayes_survival(signature, [1, 2], 1.5), float)

assert_type(bddsig.Study(system).reliability(p=0.9), bddsig.Result)
assert_type(Bounds(0.1, 0.2).lower, float)
