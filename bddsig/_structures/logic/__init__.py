"""Structures that are not graphs: gates, fault trees, weighted rules and tasks."""

from bddsig._structures.logic.counts import from_counts
from bddsig._structures.logic.functions import from_dd, from_function
from bddsig._structures.logic.gates import component, k_out_of_n, parallel, series
from bddsig._structures.logic.rules import from_assessments, from_rules
from bddsig._structures.logic.sets import from_cuts, from_paths
from bddsig._structures.logic.statewise import Mix
from bddsig._structures.logic.tasks import mix, unknown_task
from bddsig._structures.logic.trees import from_fault_tree

__all__ = [
    "Mix",
    "component",
    "from_assessments",
    "from_counts",
    "from_cuts",
    "from_dd",
    "from_fault_tree",
    "from_function",
    "from_paths",
    "from_rules",
    "k_out_of_n",
    "mix",
    "parallel",
    "series",
    "unknown_task",
]
