"""From a signature and what is known of the components to the lifetime of the system."""

from bddsig._inference.bayes import BetaPrior, bayes_survival, bayes_survival_bounds
from bddsig._inference.comparison import npi_comparison, npi_comparison_limits
from bddsig._inference.extension import NaturalExtension
from bddsig._inference.lifetime import Lifetime
from bddsig._inference.npi import npi_reliability, npi_survival, npi_survival_limits
from bddsig._inference.requirement import check_requirement
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._inference.staged import StagedExtension
from bddsig._inference.verdict import Verdict, npi_verdict

__all__ = [
    "BetaPrior",
    "Lifetime",
    "NaturalExtension",
    "SamaniegoBounds",
    "StagedExtension",
    "Verdict",
    "bayes_survival",
    "bayes_survival_bounds",
    "check_requirement",
    "npi_comparison",
    "npi_comparison_limits",
    "npi_reliability",
    "npi_survival",
    "npi_survival_limits",
    "npi_verdict",
]
