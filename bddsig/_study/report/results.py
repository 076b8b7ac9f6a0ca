"""The report's figures: those of a whole system, or those of a network's targets."""

import contextlib
import functools
from typing import NamedTuple

from bddsig._analyses.engines.choice import AN_ASIDE
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.supply.result import Supply, question_of
from bddsig._network.network import Network
from bddsig._study.findings import Findings
from bddsig._study.questions import availability, reliability
from bddsig._study.report.page import Name, Part
from bddsig._study.report.subject import (
    ROWS,
    Subject,
    amount_text,
    attempt,
    more,
    product,
)
from bddsig._study.words import percent
from bddsig._support.errors import LimitError, hearing
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text, rounded

__all__ = ["NO_DEVICES", "Risk", "customers", "supply_result", "system_result"]

_EXACT = "Exact: nothing was sampled or cut short."
_INTERVALS = "Exact lower and upper values: the gap is that of the imprecise inputs."
_BOUNDS = "Guaranteed bounds: they contain the truth, but may be wider than need be."
NO_DEVICES = (
    "Valves, breakers and switching are not counted: here a fault takes out only its own "
    "component, so a utility's figures may be far from these."
)


class Risk(NamedTuple):
    """The figure of which each component has its share."""

    size: Bounds
    noun: str
    gap: float = 0


def system_result(part: Part, subject: Subject) -> Risk | None:
    """Give the reliability, or with rates the downtime and the outages."""
    if not subject.has_p:
        part.text("Left out, the reliability: no probabilities were given.", "omitted")
        return None
    with attempt(part, "the reliability", LimitError):
        found = _reliability(subject, subject.seconds)
        works, fails, notes = found.bounds["reliability"], found.bounds["unreliability"], Part()
        gap = found.data.get("gap", 0)
        subject.is_refused |= (
            found.data.get("width") is not None and not subject.obstacle and not subject.tolerance
        )
        tiles = [("Reliability", _span(works, fails)), ("Unreliability", _span(fails, works))]
        if subject.is_in_time:
            down = f"{subject.risk_text(fails)} a year"
            tiles = [("Down", down), ("Availability", tiles[0][1])]
            with attempt(notes, "the outages"):
                tiles += _outages(subject, gap)
        part.tiles(tiles)
        verdict = _INTERVALS if found.data["method"] == "exact" and not found.warnings else _BOUNDS
        if works.lower == works.upper and fails.lower == fails.upper:
            verdict = _EXACT
        goal = dict(subject.system.assumptions).get("Works when")
        if goal and (limit := dict(subject.system.assumptions).get("Reached")):
            goal += f", {limit}"
        part.text(
            f"It works when {goal}. {verdict}" if goal and subject.outline else verdict, "aside"
        )
        if subject.is_in_time and subject.outline:
            part.text(NO_DEVICES, "aside")
        part.pieces += notes.pieces
        return Risk(fails, "the downtime" if subject.is_in_time else "the risk", gap)
    return None


def supply_result(part: Part, subject: Subject, found: Findings, supply: Supply) -> Risk:
    """Give the demand that goes unserved, and with rates the time and the outages behind it."""
    (key, unit, people), share = subject.weights, supply.unserved_bounds
    total, notes = sum(supply.demand.values()), []
    mean = f"mean, weighted by {subject.weight_name}" if key else f"mean of the {subject.who}s"
    tiles: list[tuple[str, ...]] = []
    if subject.is_flow:
        works = found.bounds["reliability"]
        tiles += [("All demand met", _span(works, found.data["unreliability_bounds"]))]
        notes += ["This is transport within the capacities, with no voltage or pressure."]
    elif subject.is_in_time:
        tiles += [("Cut off", f"{subject.risk_text(share)} a year", mean)]
        if subject.no_rates:
            notes += [f"Outages are not counted: {subject.no_rates}."]
        else:
            frequency = figure_text(found.bounds["mean_outages_per_year"])
            tiles += [("Outages", f"{frequency} {subject.per_time}", mean)]
    of = (
        f"of {amount_text(total, unit)}"
        if unit
        else f"of the {subject.weight_name if key else 'targets'}"
    )
    if missed := found.bounds.get("not_supplied_per_year"):
        amount = f"{figure_text(missed)} {found.data['not_supplied_unit']} a year"
        tiles += [("Not supplied", amount, f"{percent(share)} {of}")]
    else:
        tiles += [("Unserved", percent(share), f"{of}, on average")]
    if "saifi" in found.bounds:
        saidi, saifi = hours_text(found.bounds["saidi_hours"]), figure_text(found.bounds["saifi"])
        if people == key or subject.setting:
            del tiles[:2]
        tiles += [("SAIDI", saidi, "a customer and year")]
        tiles += [("SAIFI", saifi, "outages a customer and year")]
        if "caidi_hours" in found.bounds:
            tiles += [("CAIDI", hours_text(found.bounds["caidi_hours"]), "for each outage")]
    elif people and people != key:
        notes += [f"{people} is not used: SAIFI and SAIDI need a rate and a repair time."]
    served = (
        [] if subject.is_flow else [target for target in supply.ranking() if supply.demand[target]]
    )
    hopeless = [target for target in served if supply.cut_off_bounds[target].lower == 1]
    if len(hopeless) < len(served):
        worst = served[len(hopeless)]
        risk = subject.risk_text(supply.cut_off_bounds[worst])
        how = f"cut off {risk} a year" if subject.is_in_time else f"cut off with chance {risk}"
        tiles += [("Most at risk", supply.name_of(worst), how)]
    part.tiles(tiles)

    verdict = _INTERVALS if question_of(supply).has_intervals else _EXACT
    if supply.method != "exact":
        verdict = (
            f"Guaranteed bounds: no {subject.who}'s are widened by more than {supply.gap:.1g}."
        )
        verdict = _BOUNDS if subject.is_flow else verdict
    if (setting := subject.setting) and isinstance(supply, IsolatedSupply):
        verdict = f"This is {method}." if (method := setting.method(supply)) else verdict
        notes += [f"{heading}: {text}." for heading, text in setting.facts()]
    elif not subject.is_flow:
        notes[:0] = _all_at_once(subject, question_of(supply).wiring.network)
    notes += [NO_DEVICES] * ("not_counted" in found.data)
    part.text(" ".join([verdict, *notes]), "aside")
    if hopeless:
        lost = percent(sum(supply.demand[target] for target in hopeless) / total)
        names = ", ".join(map(supply.name_of, hopeless[:3])) + ", …" * (len(hopeless) > 3)
        part.text(
            f"Always cut off, and counted above: {len(hopeless):,} of the {subject.who}s, with "
            f"{lost} of the demand ({names}).",
            "alert",
        )
    return Risk(share, "the unserved demand")


def customers(part: Part, subject: Subject, supply: Supply) -> None:
    """List the targets with demand that are likeliest to be cut off, and those that lose most."""
    risks, demand, (key, unit, _) = supply.cut_off_bounds, supply.demand, subject.weights
    targets = [t for t in supply.ranking() if demand[t] and risks[t].upper and risks[t].lower < 1]
    if not targets:
        return
    study, total = question_of(supply), sum(demand.values())
    node = dict(zip(demand, study.targets, strict=True))
    has_outages = subject.is_in_time and not subject.no_rates
    header = ["Cut off a year" if subject.is_in_time else "Chance of being cut off"]
    header += [f"Outages {subject.per_time}"] * has_outages
    weight = subject.weight_name.capitalize() + f" ({unit})" * bool(unit)
    header += [weight, "Share of the unserved demand"] if key else []
    whole = Bounds(*(1 / (total * end) if end else 1e300 for end in supply.unserved_bounds[::-1]))

    def row(target: object) -> list[str | Name]:
        cells = [subject.risk_text(risks[target])]
        cells += [figure_text(supply.frequency_bounds[target])] if has_outages else []
        if key:
            shares = (min(demand[target] * end, 1) for end in product(risks[target], whole))
            cells += [figure_text(demand[target]), percent(Bounds(*shares))]
        return [Name(supply.name_of(target), [node[target]]), *cells]

    part.heading("Customers at risk")
    part.table(["Likeliest to be cut off", *header], map(row, targets[:ROWS]))
    costliest = sorted(targets, key=lambda target: -demand[target] * risks[target].upper)[:5]
    if key and not set(costliest) <= set(targets[:ROWS]):
        part.table(["Most demand unserved", *header], map(row, costliest))
    listed = {*targets[:ROWS], *(costliest if key else ())}
    more(part, len(targets) - len(listed), f"{subject.who}s at risk")


def _all_at_once(subject: Subject, network: Network) -> list[str]:
    with contextlib.suppress(LimitError), hearing(alone=True):
        works, fails = _reliability(subject, AN_ASIDE).bounds.values()
        who = "all" if network.need == len(network.targets) else f"{network.need:,} of the"
        if works.upper - works.lower < 0.5 and works.upper > DEFAULT_TOLERANCE:
            noun = "Availability" if subject.is_in_time else "Reliability"
            return [f"{noun}, with {who} {subject.who}s supplied at once: {_span(works, fails)}."]
    return []


def _reliability(subject: Subject, seconds: float | None) -> Findings:
    limits = {"tolerance": subject.tolerance, "max_width": subject.max_width, "time_limit": seconds}
    answer = functools.partial(reliability.answer, may_refuse=False)
    return subject.ask("reliability", answer, **limits)[0]


def _outages(subject: Subject, gap: float) -> list[tuple[str, str]]:
    if subject.max_width or not subject.outline:
        subject.need_diagram()
    elif gap > max(subject.gap, DEFAULT_TOLERANCE):
        raise LimitError("counting them would take long; a wider --tolerance is quicker")
    tolerance = subject.tolerance or DEFAULT_TOLERANCE * bool(subject.obstacle)
    data = subject.ask("availability", availability.answer, tolerance=tolerance)[0].data
    if subject.in_years:
        count, time = data["outages_per_year"], hours_text(data["mean_down_hours"])
    else:
        count, time = data["frequency"], f"{figure_text(data['mean_down_time'])} units of time"
    return [("Outages", f"{figure_text(count)} {subject.per_time}"), ("Each lasts", time)]


def _span(bounds: Bounds, complement: Bounds) -> str:
    """Write a probability to six digits of itself, or of its complement if that is smaller."""
    texts = []
    for value, rest in zip(rounded(bounds, 6), rounded(complement, 6)[::-1], strict=True):
        if value <= 0.5:
            texts.append(f"{float(value):g}")
        else:
            texts.append(f"1 - {float(rest):g}" if 0 < rest < 1e-9 else f"{1 - rest:f}")
    return " to ".join(dict.fromkeys(texts))
