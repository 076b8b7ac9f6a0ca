"""The command line as a process: what it loads, caches and shows, and how it stops."""

import json
import os
import shutil
import signal
import subprocess
import sys

import processes
import pytest
from oracle import ROOT, grid_links

BDDSIG = [sys.executable, "-m", "bddsig"]
BACKBONE = [str(ROOT / "models" / "backbone.graphml"), "--all-terminal"]


def loaded(*arguments):
    command = [sys.executable, "-X", "importtime", *BDDSIG[1:], *map(str, arguments)]
    imports = processes.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["survival", "--help"]], ids=str)
def test_help_loads_no_library_of_numbers(arguments):
    assert {"click", "numpy", "networkx"} & loaded(*arguments) == {"click"}


@pytest.mark.parametrize(
    "arguments",
    [
        ["info", *BACKBONE],
        ["reliability", *BACKBONE, "-p", "0.99"],
        ["signature", *BACKBONE, "--types", "kind"],
        ["importance", *BACKBONE, "-p", "0.99"],
        ["cuts", *BACKBONE],
        ["reliability", ROOT / "models/backbone_tasks.toml"],
        ["signature", ROOT / "models/cooling.toml"],
        ["cuts", ROOT / "models/judgements.toml"],
        ["supply", ROOT / "models/town.toml"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_small_jobs_load_neither_numba_nor_scipy(arguments):
    assert {"numpy", "numba", "scipy"} & loaded(*arguments) == {"numpy"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["cuts", *BACKBONE, "--json"]])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_is_one_line(arguments, unbuffered):
    options = {"stderr": subprocess.PIPE, "env": os.environ | {"PYTHONUNBUFFERED": unbuffered}}
    with open("/dev/full", "w") as full:
        run = processes.run([*BDDSIG, *arguments], stdout=full, text=True, **options)
    assert run.returncode == 1
    assert run.stderr == "error: cannot write the output: No space left on device\n"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
@pytest.mark.parametrize("module", ["click", "numpy", "psutil"])
def test_ctrl_c_during_start_up_is_one_line(module):
    command = [sys.executable, "-X", "importtime", *BDDSIG[1:], "info", "-"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with processes.started(command, text=True, **pipes) as process:
        next(line for line in process.stderr if f" {module}." in line)
        process.send_signal(signal.SIGINT)
        rest = [line for line in process.stderr if not line.startswith("import time")]
        assert (process.wait(processes.PATIENCE), rest) == (130, ["interrupted\n"])


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cache folder")
def test_kernels_compile_once_even_if_the_package_folder_cannot_be_written(tmp_path):
    package = tmp_path / "bddsig"
    shutil.copytree(ROOT / "bddsig", package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()  # stops root too, as permissions would not
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    (tmp_path / "grid.txt").write_text("".join(f"n{u} n{v}\n" for u, v in grid_links(7, 7)))
    command = [*BDDSIG, "reliability", "grid.txt", "--all-terminal", "-p", "1"]
    runs = [
        processes.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
        for _ in range(2)
    ]
    assert [run.stderr.count("Compiling kernels") for run in runs] == [1, 0]
    assert list((tmp_path / "cache").rglob("*.nbi"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_stops_the_work(tmp_path):
    (tmp_path / "grid.txt").write_text("".join(f"n{u} n{v}\n" for u, v in grid_links(12, 12)))
    screen, terminal = os.openpty()
    command = [*BDDSIG, "signature", "grid.txt", "--all-terminal", "--exact", "-o", "out.csv"]
    options = {"cwd": tmp_path, "env": os.environ | {"TERM": "xterm"}, "stdout": subprocess.DEVNULL}
    with processes.started(command, stderr=terminal, **options) as process:
        os.close(terminal)
        shown = b""
        while b"Counting" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
        assert process.wait(processes.PATIENCE) == 130
    os.close(screen)
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["grid.txt"]


def test_a_scheduler_gives_the_same_counts(tmp_path):
    def result(*line):
        return json.loads(processes.run([*BDDSIG, *line], capture_output=True, check=True).stdout)

    pytest.importorskip("distributed")
    lines = {
        "counts": ["signature", *BACKBONE, "--exact", "--json"],
        "cut_off": ["supply", *BACKBONE, "--all-pairs", "-p", "0.9", "--json"],
    }
    with processes.dask_cluster(tmp_path) as cluster:
        for key, line in lines.items():
            spread = result(*line, "--scheduler", cluster.scheduler_address)
            assert spread[key] == result(*line)[key]
