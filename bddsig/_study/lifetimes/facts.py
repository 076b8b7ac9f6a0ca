"""The lines that say which method and which data a lifetime rests on."""

from typing import Any

from bddsig._formats.trees.laws import Law
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.options.survival import METHODS

__all__ = ["facts_of", "fit_fields", "title_of", "trust_text"]

_HAZARD = "each takes its share of the members' hazard"
_CHANCE = "each takes its share of the members' chance of having failed, as in Open-PSA"


def facts_of(evidence: Evidence) -> list[tuple[str, str]]:
    """Return the method, and what was read of the data."""
    method, known = evidence.method, evidence.known
    facts = [("Lifetimes", METHODS[method])]
    if method == "distributions" and not evidence.has_lifetimes:
        facts.append(("Curve", "the chance of working at each time, whatever happened before"))
    if known.system_times is not None and evidence.is_fitted:
        facts.append(("Data", f"whole systems: {known.system_times}"))
    elif evidence.is_fitted or method in ("npi", "bayes"):
        laws = {} if evidence.is_fitted else evidence.untested
        data = evidence.observed or dict.fromkeys(evidence.problem.subject.types, FailureTimes([]))
        texts = {**data, **{label: _law_text(law) for label, law in laws.items()}}
        facts.append(("Data", "; ".join(f"{label}: {text}" for label, text in texts.items())))
    elif method == "events":
        facts.append(("Data", f"events that took 1, 2, ...: {next(iter(known.events.values()))}"))
    if evidence.is_fitted and evidence.fitted:
        fits = "; ".join(f"{label}: {_law_text(law)}" for label, law in evidence.fitted.items())
        facts.append(("Fitted", f"{fits}. The result rests on that model"))
    if method == "distributions" and evidence.causes.types:
        facts.append(("Causes in time", _rule(evidence)))
    if known.ages:
        ages = (f"{name or 'all'}: {age}".removesuffix(".0") for name, age in known.ages.items())
        facts.append(("Ages", f"{'; '.join(ages)}. Times count from now"))
    return facts


def fit_fields(evidence: Evidence) -> dict[str, Any]:
    """Return the fitted parameters, as a field of a result."""
    if not evidence.is_fitted:
        return {}
    return {"fit": {t: {"name": law.dist.name, **law.kwds} for t, law in evidence.fitted.items()}}


def title_of(evidence: Evidence) -> str:
    """Return the method in a few words, for a picture."""
    if evidence.is_fitted and evidence.fitted:
        names = ", ".join(dict.fromkeys(law.dist.name for law in evidence.fitted.values()))
        return f"Fitted {names}, with {100 * evidence.known.confidence:g}% confidence limits"
    text = METHODS[evidence.method].partition(";")[0]
    return text[0].upper() + text[1:]


def trust_text(text: str, confidence: float | None) -> str:
    """Return the words on how exact a result is, with those on the error of any fit."""
    if confidence is None:
        return text
    limits = f"with {100 * confidence:g}% likelihood-ratio limits, if the fitted model is right"
    return f"maximum likelihood, {limits}" + ("" if text == "exact" else f"; otherwise {text}")


def _rule(evidence: Evidence) -> str:
    """Say how the common causes come by their lifetimes."""
    subject, causes = evidence.problem.subject, evidence.causes.types
    laws = evidence.distributions(subject)
    types = getattr(subject, "component_types", {})
    own = [law for key, law in laws.items() if key in causes or types.get(key) in causes]
    if any(isinstance(law, Law) for law in own):
        return _CHANCE
    return "they have distributions or probabilities of their own" if own else _HAZARD


def _law_text(law: Any) -> str:
    if isinstance(law, list):
        return " or ".join(map(_law_text, law))
    if not hasattr(law, "kwds"):
        return f"works with {float(law):.6g}" if hasattr(law, "__float__") else "a distribution"
    parameters = [f"{value:.6g}" for value in law.args]
    parameters += [f"{key}={value:.6g}" for key, value in law.kwds.items()]
    return f"{law.dist.name}({', '.join(parameters)})"
