"""`bddsig reliability`."""

from typing import Annotated, Any

from bddsig._cli.options import Chances, Effort, File, Reading, What, option
from bddsig._cli.output import Output, span
from bddsig._cli.problem import Problem
from bddsig._cli.verdicts import method_text, read_required, show_verdict
from bddsig._formats.contents import by_cell
from bddsig._inference.verdict import judge
from bddsig._signature.probability import Bounds
from bddsig._structures.logic import Mix
from bddsig._support.errors import InputError

__all__ = ["reliability"]


def reliability(
    out: Output,
    file: File,
    what: What,
    reading: Reading,
    effort: Effort,
    p: Chances = None,
    dependence: Annotated[
        str, option("independent (the default) or unknown.", metavar="KIND")
    ] = "independent",
    require: Annotated[
        str | None, option("Judge 'at least P', computing no more than that needs.", metavar="P")
    ] = None,
) -> None:
    """Compute the probability that the system works."""
    effort.check_seed()
    problem = Problem(file, what, reading)
    required = None if require is None else read_required(require)
    has_joint = bool(problem.contents.joint) and not p
    needs_table = has_joint or effort.samples is not None or not problem.has_system
    if needs_table and dependence != "independent":
        raise InputError("--dependence needs the system's diagram, and a probability for each part")
    chances = None if has_joint else problem.probabilities(p, by_type=needs_table)
    stated = "the file's joint distribution" if has_joint else ", ".join(p or ["from the file"])
    relation = (
        "" if has_joint else "; independent" if dependence == "independent" else "; any dependence"
    )
    out.assume([*problem.assumptions, ("Probabilities", stated + relation)])

    if needs_table:
        works, fails, method, confidence = _from_signature(out, problem, effort, chances)
    else:
        works, fails, method = _from_diagram(out, problem, effort, chances, dependence, required)
        confidence = None
    is_point = method == "exact" and works.lower == works.upper and fails.lower == fails.upper
    out.data["method"] = method
    if is_point:
        out.data |= {"reliability": works.lower, "unreliability": fails.lower}
    if not is_point or effort.is_limited:
        out.data |= {**works._asdict(), "unreliability_bounds": fails}
    digits = 6 if method == "estimate" else 14
    out.text()
    out.facts([("Reliability", span(works, digits)), ("Unreliability", span(fails, digits))])
    if "reliability" in out.data and not is_point:
        out.facts([("Estimate", span(out.data["reliability"], digits))])
    out.facts([("Method", method_text(out, method, is_point, confidence))])
    for end, tasks in out.data.get("task_distributions", {}).items():
        shares = ", ".join(f"{name} {share:.6g}" for name, share in tasks.items())
        out.facts([(f"Tasks at {end}", shares)])
    if required is not None:
        is_final = method == "exact"
        show_verdict(out, judge(works, fails, required, is_final=is_final, confidence=confidence))


def _from_signature(
    out: Output, problem: Problem, effort: Effort, p: Any
) -> tuple[Bounds, Bounds, str, float | None]:
    signature = problem.signature(effort)
    given = {"joint": by_cell(problem.contents.joint, signature.types)} if p is None else {"p": p}
    works = Bounds(*map(float, signature.reliability_bounds(**given)))
    fails = Bounds(*map(float, signature.unreliability_bounds(**given)))
    if signature.method == "estimate":
        out.data |= {"samples": signature.samples, "confidence": signature.confidence}
        if signature._estimate and not any(isinstance(x, tuple) for x in (p or {}).values()):
            out.data["reliability"] = float(signature.reliability(**given))
            out.data["unreliability"] = float(signature.unreliability(**given))
    return works, fails, signature.method, signature.confidence


def _from_diagram(
    out: Output, problem: Problem, effort: Effort, p: Any, dependence: str, required: Any
) -> tuple[Bounds, Bounds, str]:
    system = problem.system
    if effort.scheduler is not None:
        raise InputError("--scheduler serves signatures and samples; this needs no cluster")

    def ask(width: int | None) -> tuple[Bounds, Bounds, int | None]:
        works, fails = system._checked_bounds(p, dependence, width, effort.memory)
        return works, fails, None if width is None or system._fits(width) else width

    def is_settled(found: tuple[Bounds, Bounds, int | None]) -> bool:
        return judge(found[0], found[1], required, is_final=False).outcome != "undecided"

    works, fails, width = problem.within(effort, ask, None if required is None else is_settled)
    if width is not None:
        out.data["width"] = width
    elif isinstance(system, Mix) and system._has_choice and not system._by_state:
        options: dict[str, Any] = {"dependence": dependence, "memory_limit": effort.memory}
        out.data["task_distributions"] = system.task_distributions(p, **options)._asdict()
    return works, fails, "exact" if width is None else "bounds"
