"""The command line as a process: what it loads, caches and shows, and how it stops."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from oracle import ROOT, grid_links

BDDSIG = [sys.executable, "-m", "bddsig"]
BACKBONE = [str(ROOT / "models" / "backbone.graphml"), "--all-terminal"]


@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["info", *BACKBONE], ["info", str(ROOT / "models/backbone_tasks.toml")]],
)
def test_help_and_info_do_not_load_numba(arguments):
    command = [sys.executable, "-X", "importtime", *BDDSIG[1:], *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "networkx" in packages
    assert "numba" not in packages


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cache folder")
def test_kernels_compile_once_even_if_the_package_folder_cannot_be_written(tmp_path):
    package = tmp_path / "bddsig"
    shutil.copytree(ROOT / "bddsig", package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()  # stops root too, as permissions would not
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    command = [*BDDSIG, "reliability", *BACKBONE, "-p", "1"]
    runs = [
        subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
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
    with subprocess.Popen(command, stderr=terminal, **options) as process:
        os.close(terminal)
        shown = b""
        while b"Counting" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
        assert process.wait() == 130
    os.close(screen)
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["grid.txt"]


def test_a_scheduler_gives_the_same_counts():
    distributed = pytest.importorskip("distributed")
    command = [*BDDSIG, "signature", *BACKBONE, "--exact", "--json"]
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        spread = subprocess.check_output([*command, "--scheduler", cluster.scheduler_address])
    assert json.loads(spread)["counts"] == json.loads(subprocess.check_output(command))["counts"]
