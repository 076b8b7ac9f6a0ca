"""The default memory limit and number of threads, under control groups and `ulimit`."""

import math
import sys

import processes
import pytest

from bddsig._support import memory, threads
from bddsig._support.cgroups import cpu_quota, memory_left

SLURM = {
    "proc/self/cgroup": "0::/slurm/job_7/step_0\n",
    "sys/fs/cgroup/slurm/memory.max": "9000\n",
    "sys/fs/cgroup/slurm/job_7/memory.max": "2000\n",
    "sys/fs/cgroup/slurm/job_7/memory.current": "900\n",
    "sys/fs/cgroup/slurm/job_7/memory.stat": "anon 500\nactive_file 100\ninactive_file 300\n",
    "sys/fs/cgroup/slurm/job_7/cpu.max": "150000 50000\n",
    "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max\n",
    "sys/fs/cgroup/slurm/job_7/step_0/cpu.max": "max 100000\n",
}
OLD_SLURM = {
    "proc/self/cgroup": "4:memory:/slurm/job_7\n2:cpu,cpuacct:/slurm\n0::/\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
    "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes": "2000\n",
    "sys/fs/cgroup/memory/slurm/job_7/memory.usage_in_bytes": "700\n",
    "sys/fs/cgroup/memory/slurm/job_7/memory.stat": "inactive_file 1\ntotal_inactive_file 200\n",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n",
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    "sys/fs/cgroup/cpu/slurm/cpu.cfs_quota_us": "300000\n",
    "sys/fs/cgroup/cpu/slurm/cpu.cfs_period_us": "100000\n",
}
HIDDEN_PARENT = {
    "proc/self/cgroup": "4:memory:/pod/box\n2:cpu:/pod/box\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
    "sys/fs/cgroup/memory/memory.usage_in_bytes": "500\n",
    "sys/fs/cgroup/memory/memory.stat": "hierarchical_memory_limit 2000\n",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "300000\n",
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
}
CONTAINER = {
    "proc/self/cgroup": "0::/docker/hidden\n",
    "sys/fs/cgroup/memory.max": "1600\n",
    "sys/fs/cgroup/memory.current": "100\n",
    "sys/fs/cgroup/cpu.max": "300000 100000\n",
}


@pytest.mark.parametrize("files", [SLURM, OLD_SLURM, HIDDEN_PARENT, CONTAINER, {}])
def test_the_tightest_group_counts(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    found = memory_left(str(tmp_path)), cpu_quota(str(tmp_path))
    assert found == ((1500, 3) if files else (math.inf, math.inf))


def test_the_defaults_follow_the_groups(monkeypatch):
    monkeypatch.setattr(memory, "memory_left", lambda: 5e8)
    monkeypatch.setattr(threads, "cpu_quota", lambda: 0.4)
    for name in ("BDDSIG_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    assert 2e8 < memory.resolve_limit(None) <= 4e8
    assert threads.thread_count() == 1


@pytest.mark.skipif(sys.platform != "linux", reason="others do not enforce the limit")
def test_the_default_limit_can_be_allocated_under_ulimit():
    code = """import mmap, resource, psutil
from bddsig._support.memory import resolve_limit
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**9, -1))
print(len(mmap.mmap(-1, resolve_limit(None))))"""
    done = processes.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert 2e8 < int(done.stdout) < 8e8
