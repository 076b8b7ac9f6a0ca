"""The section on valves and protection. Each figure is for a whole process."""

import json
import math
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from oracle import SHARED
from supply import needs_files
from timing import medians, show

REFERENCE = SHARED / "reference" / "isolation"
WATER = (
    "../../files/{0}.inp --valves {0}_valves_n2.csv --direction marked --no-drop-closed "
    "--source-where kind=reservoir,tank --demand mean_demand --rate 0/year "
    "--rate pipe=0.2/km/year --repair 8h"
)
POWER = (
    "supply {0}/lines.csv --nodes {0}/loads.csv --source-where kind=source --customers customers "
    "--rate rate/year --repair repair:h --switching 1h"
)


def write_feeders(folder, feeders=200, spans=33):
    """Feeders side by side in a square, each with a recloser, fused spurs and four ties."""
    rng, width = random.Random(1), math.isqrt(feeders)
    lines = ["from,to,rate,repair,from_device,to_device,normally_open"]
    loads = ["id,kind,customers", *(f"S{k},source,0" for k in range(-(-feeders // 10)))]
    for feeder in range(feeders):
        last = f"S{feeder // 10}"
        for span in range(spans):
            node = f"F{feeder}_{span}"
            device = "breaker" if span in (0, spans // 2) else "switch" * (span % 3 == 0)
            lines += [f"{last},{node},{rng.uniform(0.02, 0.06):.4f},5,{device},,"]
            lines += [f"{node},{node}h,0.04,5,fuse,,", f"{node}h,{node}l,0.015,200,,,"]
            loads += [f"{node},bus,0", f"{node}h,bus,0", f"{node}l,load,{rng.randint(1, 200)}"]
            last = node
        for other in (other for other in (feeder + 1, feeder + width) if other < feeders):
            ends = (f"F{own}_{rng.randrange(spans // 3, spans)}" for own in (feeder, other))
            lines += [f"{','.join(ends)},0,1,switch,switch,both"]
    Path(folder, "lines.csv").write_text("\n".join(lines))
    Path(folder, "loads.csv").write_text("\n".join(loads))
    return len(lines) - 1


def run(command):
    """Return a command's seconds and its peak memory."""
    start, words = time.perf_counter(), [sys.executable, "-m", "bddsig", *shlex.split(command)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*words, "--json"], cwd=REFERENCE, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, 1024 * usage.ru_maxrss


@needs_files
def isolation():
    """The reference studies with valves or protection, two large ones, and new devices."""
    unit = medians({}, 3)["T"]
    with tempfile.TemporaryDirectory() as folder:
        cases = json.loads((REFERENCE / "cases.json").read_text())["cases"]
        jobs = [(Path(case["command"].split()[1]).stem, case["command"]) for case in cases]
        jobs += [
            ("Net6 with valves", f"supply {WATER.format('Net6')}"),
            ("Net6, tanks that run dry", f"supply {WATER.format('Net6')} --tanks"),
            ("ky4, valves that fail", f"supply {WATER.format('ky4')} --valve-failure 0.1"),
            ("ky4, every place for a valve", f"reinforce {WATER.format('ky4')} --add valve"),
            (f"feeders of {write_feeders(folder):,} links", POWER.format(folder)),
        ]
        for name, command in jobs:
            elapsed, peak = min(run(command) for _ in range(2))  # the first may compile
            show(name, elapsed, unit, f"peak {peak / 1e9:.2f} GB")


SECTIONS = [isolation]
