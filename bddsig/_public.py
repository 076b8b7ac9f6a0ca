"""Every public name, and its module. The package reads this file to load only what is used."""

from bddsig._analyses.availability.result import Availability
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.supply.pairs import AllPairs
from bddsig._analyses.supply.result import Supply
from bddsig._formats.failure_times import read_failure_times
from bddsig._formats.graph_reader.read import read_graph
from bddsig._formats.load import load
from bddsig._formats.load_stages import load_mission, load_multistate
from bddsig._formats.signatures import load_signature, save_signature
from bddsig._inference.bayes.survival import BetaPrior, bayes_survival, bayes_survival_bounds
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.distributions.lifetime import Lifetime
from bddsig._inference.fitting.components import fit_lifetimes
from bddsig._inference.fitting.systems import StructureFit, rank_structures
from bddsig._inference.judgements.extension import NaturalExtension
from bddsig._inference.judgements.joint import JointExtension
from bddsig._inference.judgements.staged import StagedExtension
from bddsig._inference.npi.common_causes import npi_common_cause
from bddsig._inference.npi.comparison import npi_comparison, npi_comparison_limits
from bddsig._inference.npi.survival import (
    npi_quantile,
    npi_reliability,
    npi_survival,
    npi_survival_limits,
)
from bddsig._inference.npi.windows import npi_failure_between
from bddsig._inference.requirement import check_requirement
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._inference.states.mission import Mission
from bddsig._inference.states.multistate import MultiState
from bddsig._inference.states.signature import StateSignature
from bddsig._inference.states.variables import in_state
from bddsig._inference.verdict import Verdict, npi_verdict
from bddsig._pictures.diagram import plot_diagram
from bddsig._pictures.network import plot_network, plot_supply
from bddsig._pictures.signature import plot_signature
from bddsig._pictures.survival import plot_fit, plot_survival
from bddsig._signature.signature import Signature
from bddsig._structures.common_causes import CommonCause
from bddsig._study.result import Result
from bddsig._study.study import Study
from bddsig._support.errors import (
    BddsigError,
    BddsigWarning,
    EnclosureWarning,
    FileError,
    InputError,
    LimitError,
)
from bddsig._support.progress import progress
from bddsig._system.boolean import (
    component,
    from_cuts,
    from_dd,
    from_fault_tree,
    from_paths,
    k_out_of_n,
    parallel,
    series,
)
from bddsig._system.common_causes import with_common_causes
from bddsig._system.networks import from_graph
from bddsig._system.system import System
from bddsig._system.tasks import Mix, mix, mix_from_counts, unknown_task
from bddsig._system.weighted import from_assessments, from_counts, from_function, from_rules
from bddsig._values.probability import Bounds
from bddsig._values.repair import Repair

__all__ = [
    "AllPairs",
    "Availability",
    "BddsigError",
    "BddsigWarning",
    "BetaPrior",
    "Bounds",
    "CommonCause",
    "EnclosureWarning",
    "FailureTimes",
    "FileError",
    "Importance",
    "InputError",
    "JointExtension",
    "Lifetime",
    "LimitError",
    "Mission",
    "Mix",
    "MultiState",
    "NaturalExtension",
    "Repair",
    "Result",
    "SamaniegoBounds",
    "Signature",
    "StagedExtension",
    "StateSignature",
    "StructureFit",
    "Study",
    "Supply",
    "System",
    "Verdict",
    "bayes_survival",
    "bayes_survival_bounds",
    "check_requirement",
    "component",
    "fit_lifetimes",
    "from_assessments",
    "from_counts",
    "from_cuts",
    "from_dd",
    "from_fault_tree",
    "from_function",
    "from_graph",
    "from_paths",
    "from_rules",
    "in_state",
    "k_out_of_n",
    "load",
    "load_mission",
    "load_multistate",
    "load_signature",
    "mix",
    "mix_from_counts",
    "npi_common_cause",
    "npi_comparison",
    "npi_comparison_limits",
    "npi_failure_between",
    "npi_quantile",
    "npi_reliability",
    "npi_survival",
    "npi_survival_limits",
    "npi_verdict",
    "parallel",
    "plot_diagram",
    "plot_fit",
    "plot_network",
    "plot_signature",
    "plot_supply",
    "plot_survival",
    "progress",
    "rank_structures",
    "read_failure_times",
    "read_graph",
    "save_signature",
    "series",
    "unknown_task",
    "with_common_causes",
]
