"""After `bddsig warmup` nothing compiles."""

import sys

import processes

# Prints each kernel that no job has reached, and any that a later job needs in a new form.
SCRIPT = """
import sys, warnings
import networkx as nx, numpy as np
import bddsig
from bddsig._cli.app import app
from bddsig._support.native import jit

def forms():
    modules = [module for name, module in [*sys.modules.items()] if name.startswith("bddsig.")]
    kernels = {k for m in modules for k in vars(m).values() if isinstance(k, jit._Kernel)}
    inner = {callee for k in kernels for callee in k._callees.values()}
    return {
        k._function.__module__ + k._function.__name__: len(k.compiled.signatures) + len(k._pointers)
        for k in kernels if k not in inner or k._steps
    }

bddsig.System
app(["warmup"], standalone_mode=False)
before = forms()
print("missed", [name for name, count in before.items() if not count])
warnings.simplefilter("ignore")
graph = nx.grid_2d_graph(7, 7)
kinds = {edge: i % 2 for i, edge in enumerate(graph.edges)}
for system in (
    bddsig.from_graph(graph, terminals=[(0, 0), (6, 6)], types=kinds),
    bddsig.from_graph(nx.grid_2d_graph(3, 4).to_directed(), source=(0, 0), fail="both"),
    bddsig.k_out_of_n(2, range(5)),
):
    system.reliability_bounds(np.array([0.5, 0.9]), max_width=4)
    system.unreliability(np.full((2, 2), 0.9))
    system.signature(), system.signature(exact=True), system.signature(memory_limit=2e6)
    system.importance(0.9999).by_type, system.count_min_cuts(4), system.sample_signature(5)
print("new", [name for name, count in forms().items() if count > before[name]])
"""


def test_warmup_reaches_every_kernel_in_every_form():
    run = processes.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.stdout.splitlines()[1:] == ["missed []", "new []"], run.stderr
    assert "[1/" in run.stderr
