"""`Study.survival` for a model whose system has phases."""

import copy
from typing import Any

import numpy as np

from bddsig._formats.models.stages import Phased
from bddsig._inference.verdict import judge
from bddsig._pictures.canvas import save_picture
from bddsig._pictures.survival import plot_survival
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.curves import show_curve
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.lifetimes.facts import title_of, trust_text
from bddsig._study.options.survival import Questions, SurvivalOptions
from bddsig._study.words import method_text, show_verdict, span
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text

__all__ = ["show_mission"]


def show_mission(
    out: Findings,
    evidence: Evidence,
    system: Phased,
    asked: SurvivalOptions,
    required: tuple[float, Any] | None,
) -> None:
    """Show the mission's reliability, each phase's part in its risk, and any curve."""
    _check(evidence, asked, system)
    mission = copy.copy(system.mission)
    mission.confidence, end = None, max(mission.ends.values())
    if required and required[0] != end:
        raise InputError(f"a mission's requirement is for its end, at {end:.15g}")
    laws, ages = evidence.distributions(system), evidence.ages(system)
    works = mission.reliability_bounds(laws, ages=ages)
    fails = mission.unreliability_bounds(laws, ages=ages)
    is_point = works.lower == works.upper and fails.lower == fails.upper
    method = method_text(out, "exact", is_point, None)  # the phases' own bounds may be looser
    risks = mission.risk_bounds(laws, ages=ages)

    phases, rows = out.data.setdefault("phases", []), []
    for name, (_, duration) in mission.phases.items():
        risk = risks[name].lower if is_point else risks[name]
        phases.append({"name": name, "duration": duration, "end": mission.ends[name], "risk": risk})
        rows.append([name, f"{duration:.12g}", f"{mission.ends[name]:.12g}", span(risks[name], 6)])
        if is_point:
            phases[-1]["share"] = risks[name].lower / (fails.lower or 1)
            rows[-1].append(f"{phases[-1]['share']:.1%}")
    out.table(["Phase", "Duration", "Ends at", "Risk", "Share"][: len(rows[0])], rows, names=1)
    out.text()

    limited = copy.copy(mission)
    level = limited.confidence = evidence.known.confidence if evidence.is_fitted else None

    def curves(times: Any) -> tuple[Any, Bounds | None]:
        curve = mission.survival_bounds(laws, times, ages=ages)
        limits = limited.survival_bounds(laws, times, ages=ages) if level else None
        return curve.lower if is_point else curve, limits

    if (
        times := asked.time
        or evidence.known.times
        or (asked.output and [0, *mission.ends.values()])
    ):
        curve, limits = curves(times)
        show_curve(out, times, curve, limits and (limits, level), [], asked.output)
    results: dict[str, Bounds] = {"reliability": works, "unreliability": fails}
    out.data |= {key: ends.lower if is_point else ends for key, ends in results.items()}
    out.data |= {"inference": evidence.inference, "method": "exact"}
    out.facts(
        [
            ("Reliability", chance_text(works, 10, fails)),
            ("Unreliability", chance_text(fails, 10, works)),
        ]
    )
    if level:
        works = limited.reliability_bounds(laws, ages=ages)
        fails = limited.unreliability_bounds(laws, ages=ages)
        out.say("Limits", chance_text(works, 6, fails), reliability_limits=works, confidence=level)
    out.say("Method", trust_text(method, level))
    if required:
        verdict = judge(works, fails, required[1], is_final=True, time=end, confidence=level)
        show_verdict(out, verdict)
    if asked.plot:
        ends = np.array([*mission.ends.values()])
        fine = np.unique([*np.linspace(0, end, 61), *ends, *np.nextafter(ends, end)])
        curve, limits = curves(fine)
        drawn = {"estimate": curve if limits and is_point else None, "title": title_of(evidence)}
        save_picture(asked.plot, plot_survival, fine, limits or curve, **drawn)


def _check(evidence: Evidence, asked: SurvivalOptions, system: Phased) -> None:
    if evidence.method != "distributions" or not evidence.has_lifetimes:
        raise InputError("a mission needs lifetime distributions: give --lifetime, or use --fit")
    if evidence.problem.system is not system:
        raise InputError("in a mission, write a failed or perfect part as --lifetime NAME=0 or =1")
    is_further = evidence.known.windows or evidence.known.system_times is not None
    if is_further or asked.questions != Questions(asked.questions.require):
        raise InputError(
            "a mission has only its risks, its curve and a verdict: choose one phase's system with "
            "--top for other questions"
        )
    if not asked.effort.is_plain or asked.effort.memory is not None:
        raise InputError("a mission is computed exactly, and takes no options for big structures")
