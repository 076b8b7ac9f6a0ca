"""Fault trees from file to probability, beside SCRAM."""

import functools
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

from oracle import SHARED
from timing import ROUNDS, in_new_process
from tree_files import A, B, open_psa

import bddsig

TREES = [
    "chinese",
    "baobab1",
    "das9209",
    "das9601",
    "jbd9601",
    "edf9202",
    "edf9204",
    "edfpa14b",
    "cea9601",
]


def _scram(path):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", path]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _ours(path):
    start = time.process_time()
    bddsig.load(path).unreliability()
    return time.process_time() - start


def _without_cudd(path):
    with mock.patch.dict(sys.modules, {"dd.cudd": None}):
        return _ours(path)


def trees():
    """Processor seconds for Aralia trees, beside SCRAM less its time on a tree of one gate."""
    if not SHARED.is_dir() or not shutil.which("scram"):
        return print("  skipped: it needs the reference folder and scram")
    print(f"  {'':10}{'bddsig':>9}{'no CUDD':>9}{'SCRAM':>9}")
    with tempfile.TemporaryDirectory() as folder:
        trivial = Path(folder, "trivial.xml")
        trivial.write_text(open_psa(f"<or>{A}{B}</or>"))
        rows = []
        for name in TREES:
            path = SHARED / "files" / f"{name}.xml"
            jobs = [functools.partial(job, path) for job in (_ours, _without_cudd, _scram)]
            jobs.append(functools.partial(_scram, trivial))
            # The best times, since start-up varies by more than the small trees take.
            rounds = 5 * ROUNDS if _scram(path) < 0.3 else ROUNDS
            times = [[job() for job in jobs] for _ in range(rounds)]
            ours, plain, theirs, idle = map(min, zip(*times, strict=True))
            rows.append((ours, plain, theirs - idle))
            _show(name, *rows[-1])
    _show("in sum", *map(sum, zip(*rows, strict=True)))


def _show(name, ours, plain, theirs):
    verdict = f"{ours / theirs:.2f} times" if theirs > 0 else "lost in its start-up"
    print(f"  {name:10}{ours:9.4f}{plain:9.4f}{theirs:9.4f}  {verdict}", flush=True)


def _hardest():
    _ours(SHARED / "files" / "edf9204.xml")  # loads the kernels
    return _ours(SHARED / "files" / "das9701.xml")


def hard_tree():
    """das9701, which SCRAM does not solve in 25 s."""
    if not SHARED.is_dir():
        return print("  skipped: the reference folder is absent")
    seconds, peak = in_new_process(_hardest)
    print(f"  {seconds:.1f} s of processor time, and {peak / 1e6:.0f} MB")


SECTIONS = [trees, hard_tree]
