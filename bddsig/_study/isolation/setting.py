"""From the options and the file's devices to a scheme of isolation, and the words for it."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._analyses.isolation.areas import AUTOMATIC, BARE, MANUAL, Devices, joined
from bddsig._analyses.isolation.phases import Timing
from bddsig._analyses.isolation.result import IsolatedSupply, Scheme
from bddsig._analyses.isolation.stuck import CONFIDENCE
from bddsig._analyses.isolation.tanks import Storage
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._analyses.supply.result import question_of
from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.valves import Valve, read_valves
from bddsig._structures.demand import read_demand
from bddsig._structures.network.devices import device_keys, link_devices
from bddsig._structures.selection.conditions import folded
from bddsig._structures.selection.elements import Element
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._study.options.isolation import Isolation
from bddsig._study.problem import Problem
from bddsig._study.targets import Weights
from bddsig._support.errors import InputError, hearing, listing, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.text import as_number
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds
from bddsig._values.quantities import read_probability, read_quantity
from bddsig._values.rounding import figure_text, hours_text, rounded

__all__ = ["DEVICE_KINDS", "Setting", "isolation_of"]

DEVICE_KINDS = {"valve": MANUAL, "switch": MANUAL, "fuse": AUTOMATIC, "breaker": AUTOMATIC}
_FAIL_ALONE = {"pump", "valve", "tank", "reservoir"}
_IN_A_STATION = {"trafo", "trafo3w", "transformer", "switch", "reactor"}
_GALLON = 0.003785411784
_CUBIC_METRES = {"m3": 1, "L": 1e-3, "ML": 1e3, "ft3": 0.3048**3, "acre-ft": 43560 * 0.3048**3}
_CUBIC_METRES |= {"gal": _GALLON, "Mgal": 1e6 * _GALLON, "Mimpgal": 4546.09}


def isolation_of(problem: Problem, asked: Isolation) -> Isolation | None:
    """Return the options with a model's own, if there are any."""
    given = {key: x for key, x in vars(asked).items() if x is not None and x is not False}
    own = problem.contents.isolation | given
    return replace(asked, **own) if own else None


class Setting:
    """A network with its devices. `words` has the device at the tail and head of each link."""

    def __init__(self, problem: Problem, asked: Isolation, weights: Weights) -> None:
        _check(asked)
        self._structure, self.asked, self._weights = structure_of(problem.system), asked, weights
        if not (drawing := self._structure.drawing):
            raise InputError("valves, switching, tanks and long outages are for networks")
        if not self._structure.wiring():
            raise InputError(
                "valves, switching, tanks and long outages go with no capacities, and no limit on "
                "the length of routes"
            )
        self.graph, self._network = NamedGraph(drawing.graph), drawing.network
        self.elements = elements = self.graph.elements
        self.words = [["", ""] for _ in elements.links]
        self.valves: list[Valve] = []
        self._is_open = np.zeros((len(elements.links), 2), bool)
        is_alone = np.ones(len(elements.all), bool)
        if asked.valves is not None:
            reading = problem.opened.reading
            options = ReadOptions(encoding=reading.encoding, decimal=reading.decimal)
            self._place_valves(options)
            is_alone[:] = [_kind(element) in _FAIL_ALONE for element in elements.all]
        elif asked.switching is not None:
            self._place_devices()
            is_alone[:] = False
        is_alone[sorted(self._network.sources)] = True
        kinds = [DEVICE_KINDS.get(word, BARE) for ends in self.words for word in ends]
        self.scheme = Scheme(
            Devices(np.array(kinds, np.int8).reshape(-1, 2), self._is_open, is_alone),
            Timing(_years(asked.switching, "switching"), _years(asked.longer_than, "longer-than")),
            [valve.sides for valve in self.valves],
            _chance(asked.valve_failure),
            self._storage() if asked.tanks else None,
        )

    @property
    def has_devices(self) -> bool:
        """Whether valves or protection count."""
        return self.asked.valves is not None or self.asked.switching is not None

    @property
    def links_may_harm(self) -> bool:
        """Whether a new link may add to the risk: its faults spread, or it shares out a tank."""
        return self.asked.switching is not None or bool(
            self.scheme.valve_failure or self.asked.tanks
        )

    def new_link_facts(self) -> list[tuple[str, str]]:
        """Say which devices a new link is given."""
        if self.valves:
            text = (
                "each has a valve at both ends; it seldom helps within a segment, or between two "
                "that a valve joins already"
            )
        else:
            text = "each is an open tie, unless its table gives it devices"
        return [("New links", text)] * self.has_devices

    def supply(
        self, p: Any, tolerance: float, memory: float | None, time_limit: float | None = None
    ) -> IsolatedSupply:
        """Return every target's risk."""
        question = SupplyQuestion(self._structure, p, tolerance, resolve_limit(memory), time_limit)
        found = IsolatedSupply(question, self._weights.demand, self.scheme)
        if self.asked.switching is not None:
            self._name_bare_sources(found)
        return found

    def facts(self) -> list[tuple[str, str]]:
        """Say what is assumed."""
        scheme, found = self.scheme, []
        texts = (hours_text(HOURS_A_YEAR * years) for years in scheme.timing)
        switching, wait = (text[:-1] if text.startswith("1 ") else text for text in texts)
        if self.valves:
            text = f"{len(self.valves):,}; a break shuts its whole segment until it is repaired"
            if chance := scheme.valve_failure:
                text += f"; each fails to close with a chance of {chance:g}, one break at a time"
            found.append(("Valves", text))
        if self.asked.switching is not None:
            counts = Counter(word for ends in self.words for word in ends if word)
            counts["open tie"] = int(self._is_open.any(axis=1).sum())
            text = ", ".join(
                f"{count:,} {word}{('es' if word == 'switch' else 's') * (count != 1)}"
                for word, count in sorted(counts.items())
            )
            text += f"; a fault trips its zone, and after {switching} only its section is out"
            found.append(("Protection", text))
        if scheme.storage:
            count = np.isfinite(scheme.storage.volumes).sum()
            text = f"{count:,}; from their level in the file, they meet the mean demand of all"
            found.append(("Tanks", f"{text} who depend on them until they are empty"))
        if scheme.timing.longer_than:
            found.append(("Counted", f"outages longer than {wait}, each with its whole length"))
        if scheme.timing.longer_than or scheme.storage:
            fixed = "; switching takes a fixed time" * bool(scheme.timing.switching)
            found.append(("Durations", f"repair times are exponentially distributed{fixed}"))
        return found

    def _place_valves(self, options: ReadOptions) -> None:
        self.valves = read_valves(self.asked.valves, self.graph, options)
        first, number = len(self.elements.nodes), {n.key: n.index for n in self.elements.nodes}
        for link in (link for link in self.elements.links if link.is_candidate):
            self.valves += (
                Valve("", ((link.index - first, end),), (link.index, number[link.key[end]]))
                for end in (0, 1)
            )
        for row, end in (end for valve in self.valves for end in valve.ends):
            self.words[row][end] = "valve"

    def _place_devices(self) -> None:
        links = self.elements.links
        keys, is_open = device_keys(link.data for link in links), []
        for row, link in enumerate(links):
            try:
                words, opens = link_devices(link, keys)
            except InputError as error:
                raise InputError(f"link {self.elements.name(link)}: {error}") from None
            if link.is_candidate and not any(words):
                words, opens = ["switch"] * 2, [True] * 2
            self.words[row] = words
            is_open.append(opens)
        self._is_open = np.array(is_open, bool).reshape(-1, 2)
        if self.asked.feeder_breakers:
            self._place_feeder_breakers()
        if not any(map(any, self.words)):
            raise InputError(
                "no link has a breaker, a fuse or a switch: give the links the columns "
                "from_device and to_device, or assume --feeder-breakers"
            )

    def _place_feeder_breakers(self) -> None:
        """A station is a source, with all that its transformers and couplers join to it."""
        ends = np.array([link[:2] for link in self._network.links], int).reshape(-1, 2)
        is_inner = np.array([_kind(link) in _IN_A_STATION for link in self.elements.links], bool)
        stations = joined(len(self.elements.nodes), *ends[is_inner].T)
        is_head = np.isin(stations[ends], stations[sorted(self._network.sources)])
        for row, end in np.argwhere(is_head).tolist():
            if DEVICE_KINDS.get(self.words[row][end]) != AUTOMATIC:
                self.words[row][end] = "breaker"

    def _name_bare_sources(self, found: IsolatedSupply) -> None:
        areas, bare = found.areas, dict[int, list[int]]()
        sources = {int(areas.zones[node]): node for node in sorted(self._network.sources)}
        for component in np.flatnonzero(found.rates).tolist():
            for zone in sources.keys() & areas.tripped_by(component):
                bare.setdefault(zone, []).append(component)
        if bare:
            names = listing(self.elements.nodes[sources[zone]].key for zone in bare)
            count = sum(map(len, bare.values()))
            warn(
                f"no breaker or fuse parts the source {names} from {count:,} of the components, so "
                "a fault in any of them trips the source itself: add the devices, or assume one "
                "at the head of each feeder with --feeder-breakers"
            )

    def _storage(self) -> Storage:
        nodes, (demand, unit, _) = self.elements.nodes, self._weights
        volumes, draws = np.full(len(nodes), np.nan), np.zeros(len(nodes))
        if not (tanks := [node for node in nodes if _kind(node) == "tank"]):
            raise InputError("--tanks needs nodes whose kind is 'tank', with a volume")
        for tank in tanks:
            volume = as_number(tank.data.get("volume"))
            if not isinstance(volume, int | float) or not 0 <= volume < np.inf:
                raise InputError(f"the tank {tank.key!r} needs a volume, and has {volume!r}")
            volumes[tank.index] = volume
        yearly, own = over_a_year(unit), self.graph.units.get("volume")
        if not yearly or yearly[1] not in _CUBIC_METRES or own not in _CUBIC_METRES:
            raise InputError(
                "--tanks needs a --demand that is a flow, and the units of both that and the "
                "volume, as in --units demand=L/s,volume=m3"
            )
        targets = sorted(self._network.targets)
        with hearing(alone=True):  # the result reads the demand too, and warns
            draws[targets] = read_demand(self.graph.graph, [nodes[i].key for i in targets], demand)
        return Storage(volumes * _CUBIC_METRES[own], draws * yearly[0] * _CUBIC_METRES[yearly[1]])

    def method(self, found: IsolatedSupply) -> str:
        """Say what is approximate, if anything, and how far off the result may be."""
        if not found.is_approximate:
            return ""
        notes = []
        if self.scheme.valve_failure:
            odds, counted = found.phases[1].odds, found.unserved
            others = float(-np.expm1(-np.log1p(odds).sum()))
            # What is added lacks the states with several faults, and overweighs those with one.
            several = max(others - (1 - others) * float(odds.sum()), 0)
            error = _error(counted, Bounds(counted * (1 - others), counted + several))
            notes.append(
                "what failing valves add is counted for one break at a time; overlapping breaks "
                f"change the unserved share by at most {error} of itself"
            )
        ways = ["faults that overlap across open ties"] * found.areas.has_ties
        ways += ["valves that fail, whose rarer runs are sampled"] * found.is_sampled
        ways += ["tanks under the rarer overlaps of faults"] * bool(self.scheme.storage)
        if not ways:
            return f"approximate: {notes[0]}"
        text = f"the unserved share is within {_error(found.unserved, found.unserved_bounds)}"
        if not question_of(found).no_rates:
            outages = _error(found.mean_frequency, found.mean_frequency_bounds)
            text += f", and the mean outages within {outages}"
        aside = f", with {100 * CONFIDENCE:g}% confidence" * found.is_sampled
        return "; ".join([f"approximate for {' and '.join(ways)}: {text}{aside}", *notes])


def _error(value: float, bounds: Bounds) -> str:
    share = max(value - bounds.lower, bounds.upper - value, 0) / (value or 1)
    return f"{figure_text(float(rounded(Bounds(0, 100 * share), 2).upper))}%"


def _kind(element: Element) -> str:
    return folded(str(element.data.get("kind", "")))


def _check(asked: Isolation) -> None:
    if asked.switching is not None and (asked.valves is not None or asked.tanks):
        raise InputError("--switching is for power, and goes with neither --valves nor --tanks")
    if asked.valve_failure is not None and asked.valves is None:
        raise InputError("--valve-failure needs --valves")
    if asked.valve_failure is not None and asked.tanks and _chance(asked.valve_failure):
        raise InputError(
            "--valve-failure goes with no --tanks: a shutdown that spreads is not followed to the "
            "tanks. For a best case, make them sources"
        )
    if asked.feeder_breakers and asked.switching is None:
        raise InputError("--feeder-breakers needs --switching, as in --switching 1h")


def _years(text: object, flag: str) -> float:
    if text is None or str(text).strip() == "0":
        return 0.0
    try:
        years = read_quantity(str(text), "time", {}).times(1)
    except InputError as error:
        raise InputError(f"--{flag}: {error}") from None
    if isinstance(years, tuple):
        raise InputError(f"--{flag} takes one time, not the interval {text}")
    return years


def _chance(text: object) -> float:
    chance = Fraction(0) if text is None else read_probability(str(text))
    if not isinstance(chance, Fraction):
        raise InputError(f"--valve-failure takes one probability, such as 0.1, not {text!r}")
    return float(chance)
