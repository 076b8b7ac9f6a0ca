"""Kernels as plain Python and compiled."""

import random
import signal

import numpy as np
import pytest
from oracle import link_grid, random_network, system_of

import bddsig
from bddsig._diagram.counting.floats import top_down
from bddsig._support.native import jit
from bddsig._support.native.instructions import fused


def answers(seed):
    """Return the bits of many kinds of answer, on a random network."""
    rng = random.Random(seed)
    graph, options, types, _ = random_network(rng, 12)
    system = bddsig.from_graph(graph, **options)
    p = {key: rng.choice([rng.random(), 1 - 1e-9]) for key in types}
    vague = bddsig.from_rules([(system, (0.5, 0.9))], default=0.1)
    prior = bddsig.BetaPrior(strength=(1, 20), mean=(0.4, 0.6))
    found = [
        system.reliability_bounds(p, max_width=2),
        system.unreliability(p),
        system.signature().values.tolist(),
        system.signature(exact=True).counts.tolist(),
        [dict(measure) for measure in system.importance(p).values()],
        dict(vague.importance(p).criticality),
        [sorted(map(str, cut)) for cut in system.min_cuts()],
        system.count_min_paths(),
        system.sample_signature(3, rng=seed).values.tolist(),
        (~system).given().sample_signature(3, rng=seed).values.tolist(),
        bddsig.bayes_survival_bounds(
            system.signature(), dict.fromkeys(system.types, (1, 2, 3)), 2.5, prior=prior
        ),
    ]
    repair = bddsig.Repair({key: rng.random() for key in types}, 0.1)
    found += [system.all_pairs(p).cut_off.tolist(), system.availability(repair).frequency]
    if "source" in options:
        supply = system.supply(repair)
        found += [dict(supply.frequency), dict(supply.importance().birnbaum)]
    return repr(found)


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
@pytest.mark.parametrize("seed", range(30))
def test_plain_and_compiled_kernels_give_the_same_bits(seed, monkeypatch):
    compiled = answers(seed)
    monkeypatch.setattr(jit._budget, "steps", 1e9)
    assert answers(seed) == compiled
    assert not jit.is_compiled()
    # A job may also outgrow its budget at any point.
    jit._budget.steps = random.Random(seed).random() * (1e9 - jit._budget.steps)
    assert answers(seed) == compiled
    assert jit.is_compiled()


def test_a_search_may_be_compiled_halfway(monkeypatch):
    system = system_of(link_grid(4, 4))
    counts = system.count_min_cuts()
    for steps in (1e4, 2e4, 4e4):
        monkeypatch.setattr(jit._budget, "steps", steps)
        assert system.count_min_cuts() == counts
        assert jit.is_compiled()


def test_the_fused_product_rounds_once():
    tiny = 2.0**-30
    assert fused.plain(complex(1 + tiny, 3), complex(1 - tiny, 2), -1 - 6j) == -(tiny**2)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_during_a_kernel_is_a_keyboard_interrupt():
    arcs, boxes = np.zeros((2_000_000, 2), np.int32), np.zeros((2_000_000, 4), np.int32)

    def work():  # a kernel that returns a tuple of arrays, which is where Numba trips
        top_down._next_boxes(arcs, np.zeros(2, np.int64), boxes, 1)

    def work_until_interrupted():
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        while True:
            work()

    work()
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            work_until_interrupted()
    finally:
        signal.signal(signal.SIGALRM, usual)
