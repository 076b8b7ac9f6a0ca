"""Survival signatures and reliability of network-shaped systems, by decision diagrams."""

from bddsig._formats.graphs.read import read_graph
from bddsig._formats.load import load
from bddsig._formats.signatures import load_signature, save_signature
from bddsig._inference import (
    BetaPrior,
    Lifetime,
    NaturalExtension,
    SamaniegoBounds,
    StagedExtension,
    Verdict,
    bayes_survival,
    bayes_survival_bounds,
    check_requirement,
    npi_comparison,
    npi_comparison_limits,
    npi_reliability,
    npi_survival,
    npi_survival_limits,
    npi_verdict,
)
from bddsig._pictures import plot_diagram, plot_network, plot_signature, plot_survival
from bddsig._signature.probability import Bounds
from bddsig._signature.signature import Signature
from bddsig._structures.diagnosis import Importance
from bddsig._structures.logic import (
    Mix,
    component,
    from_assessments,
    from_counts,
    from_cuts,
    from_dd,
    from_fault_tree,
    from_function,
    from_paths,
    from_rules,
    k_out_of_n,
    mix,
    parallel,
    series,
    unknown_task,
)
from bddsig._structures.network.graph import from_graph
from bddsig._structures.system import System
from bddsig._support.errors import (
    BddsigError,
    BddsigWarning,
    EnclosureWarning,
    FileError,
    InputError,
    LimitError,
)
from bddsig._support.progress import progress

__all__ = [
    "BddsigError",
    "BddsigWarning",
    "BetaPrior",
    "Bounds",
    "EnclosureWarning",
    "FileError",
    "Importance",
    "InputError",
    "Lifetime",
    "LimitError",
    "Mix",
    "NaturalExtension",
    "SamaniegoBounds",
    "Signature",
    "StagedExtension",
    "System",
    "Verdict",
    "bayes_survival",
    "bayes_survival_bounds",
    "check_requirement",
    "component",
    "from_assessments",
    "from_counts",
    "from_cuts",
    "from_dd",
    "from_fault_tree",
    "from_function",
    "from_graph",
    "from_paths",
    "from_rules",
    "k_out_of_n",
    "load",
    "load_signature",
    "mix",
    "npi_comparison",
    "npi_comparison_limits",
    "npi_reliability",
    "npi_survival",
    "npi_survival_limits",
    "npi_verdict",
    "parallel",
    "plot_diagram",
    "plot_network",
    "plot_signature",
    "plot_survival",
    "progress",
    "read_graph",
    "save_signature",
    "series",
    "unknown_task",
]

__version__ = "0.1.0"
