"""Time survival curves for a signature of two types of 100 components.

Run it with `python tests/benchmarks/curves.py`.
"""

import functools
import timeit

import numpy as np
from scipy import stats

import bddsig

SIZES = [(10_000, 1_000), (100_000, 1_000), (10_000, 10_000)]  # test times a type, and times


def timings(repeats=3):
    """Return the best seconds for each method, keyed by the numbers of test times and of times."""
    working = np.add.outer(np.arange(101), 2 * np.arange(101))
    signature = bddsig.Signature.from_values(np.clip((working - 100) / 100, 0, 1))
    laws = {1: stats.weibull_min(2), 2: stats.expon()}
    vague = bddsig.BetaPrior(strength=(1, 4), mean=(0.2, 0.8))
    methods = {
        "distributions": lambda data, times: bddsig.Lifetime(signature, laws).survival(times),
        "npi": functools.partial(bddsig.npi_survival, signature),
        "bayes": functools.partial(bddsig.bayes_survival, signature),
        "bayes, set of priors": functools.partial(
            bddsig.bayes_survival_bounds, signature, prior=vague
        ),
    }
    results = {name: {} for name in methods}
    for tests, count in SIZES:
        data = {label: law.rvs(tests, random_state=label) for label, law in laws.items()}
        times = np.linspace(0, 3, count)
        for name, method in methods.items():
            run = functools.partial(method, data, times)
            if not np.isfinite(run()).all():
                raise ArithmeticError(f"the {name} curve is not finite")
            results[name][tests, count] = min(timeit.repeat(run, number=1, repeat=repeats))
    return results


if __name__ == "__main__":
    print(f"{'seconds, for tests x times':28}", *(f"{f'{n:,} x {t:,}':>17}" for n, t in SIZES))
    for name, row in timings().items():
        print(f"{name:28}", *(f"{seconds:17.4f}" for seconds in row.values()))
