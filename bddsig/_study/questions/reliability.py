"""`Study.reliability`."""

from fractions import Fraction
from typing import Any

from bddsig._analyses.bounds import Answer, Question, attaining_distributions
from bddsig._analyses.engines.stopping import check_tolerance, refine
from bddsig._analyses.limited_width import check_width
from bddsig._formats.contents import by_cell
from bddsig._signature.signature import tables_of
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import ReliabilityOptions
from bddsig._study.options.shared import Effort
from bddsig._study.problem import Problem
from bddsig._study.words import method_text, read_required, show_verdict
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._values.probability import Bounds, Probability, has_interval
from bddsig._values.rounding import chance_text

__all__ = ["answer"]


def answer(
    out: Findings, problem: Problem, asked: ReliabilityOptions, *, may_refuse: bool = True
) -> None:
    """Answer the question. If it may not be refused, it gets the bounds that can be had."""
    asked.effort.check_seed()
    required = None if asked.require is None else read_required(asked.require)
    given = problem.valuation(asked.values)
    has_joint = bool(problem.contents.joint) and not given.is_given
    needs_table = has_joint or asked.effort.samples is not None or not problem.has_system
    if needs_table and asked.dependence != "independent":
        raise InputError("--dependence needs the system's diagram, and a probability for each part")
    chances = None if has_joint else given.by_type() if needs_table else given.p
    stated = given.facts(
        "; independent" if asked.dependence == "independent" else "; any dependence"
    )
    if has_joint:
        stated = [("Probabilities", "the file's joint distribution")]
    out.assume([*problem.assumptions, *stated])

    if needs_table:
        works, fails, method, confidence = _from_signature(out, problem, asked.effort, chances)
    else:
        works, fails, method = _from_structure(out, problem, asked, chances, required, may_refuse)
        confidence = None
    is_point = method == "exact" and works.lower == works.upper and fails.lower == fails.upper
    out.data["method"] = method
    out.bounds |= {"reliability": works, "unreliability": fails}
    if is_point:
        out.data |= {"reliability": works.lower, "unreliability": fails.lower}
    if not is_point or asked.effort.is_limited:
        out.data |= {**works._asdict(), "unreliability_bounds": fails}
    digits = 6 if method == "estimate" else 14
    out.text()
    out.say("Reliability", chance_text(works, digits, fails))
    out.say("Unreliability", chance_text(fails, digits, works))
    if "reliability" in out.data and not is_point:
        out.facts([("Estimate", chance_text(out.data["reliability"], digits))])
    out.say("Method", method_text(out, method, is_point, confidence))
    for end, tasks in out.data.get("task_distributions", {}).items():
        shares = ", ".join(f"{name} {share:.6g}" for name, share in tasks.items())
        out.facts([(f"Tasks at {end}", shares)])
    if required is not None:
        is_final = method == "exact"
        show_verdict(out, _judge(works, fails, required, is_final=is_final, confidence=confidence))


def _from_signature(
    out: Findings, problem: Problem, effort: Effort, p: Any
) -> tuple[Bounds, Bounds, str, float | None]:
    signature = problem.signature(effort)
    given = {"joint": by_cell(problem.contents.joint, signature.types)} if p is None else {"p": p}
    works = Bounds(*map(float, signature.reliability_bounds(**given)))
    fails = Bounds(*map(float, signature.unreliability_bounds(**given)))
    if signature.method == "estimate":
        out.data |= {"samples": signature.samples, "confidence": signature.confidence}
        if tables_of(signature).is_single and not any(
            map(has_interval, p.values() if isinstance(p, dict) else [p])
        ):
            out.data["reliability"] = float(signature.reliability(**given))
            out.data["unreliability"] = float(signature.unreliability(**given))
    return works, fails, signature.method, signature.confidence


def _from_structure(
    out: Findings,
    problem: Problem,
    asked: ReliabilityOptions,
    p: Probability,
    required: Fraction | None,
    may_refuse: bool,
) -> tuple[Bounds, Bounds, str]:
    effort, tolerance = asked.effort, check_tolerance(asked.effort.tolerance or 0)
    if effort.scheduler is not None:
        raise InputError("--scheduler serves signatures and samples; this needs no cluster")
    limit = resolve_limit(effort.memory)
    question = Question(structure_of(problem.system), p, asked.dependence, limit)

    def is_settled(found: Answer) -> bool:
        if tolerance and found.gap <= tolerance:
            return True
        if required is None:
            return False
        verdict = _judge(found.works, found.fails, required, is_final=False)
        return bool(verdict.outcome != "undecided")

    if not may_refuse:
        answer = question.affordable(
            check_width(effort.max_width), effort.tolerance, effort.time_limit
        )
    elif effort.time_limit is None and required is None:
        answer = question.answer(check_width(effort.max_width), tolerance)
    else:
        answer = refine(
            question.narrowing(effort.max_width, tolerance),
            is_settled=is_settled,
            time_limit=problem.seconds_left(effort.time_limit),
            otherwise=question.unknown,
        )
    if not answer.is_exact:
        out.data |= {"width": answer.width, "gap": answer.gap}
    elif question.tasks and question.tasks.has_choice:
        out.data["task_distributions"] = attaining_distributions(question, None)._asdict()
    return answer.works, answer.fails, "exact" if answer.is_exact else "bounds"


def _judge(*arguments: Any, **options: Any) -> Any:
    from bddsig._inference.verdict import judge  # which loads much that most questions do not need

    return judge(*arguments, **options)
