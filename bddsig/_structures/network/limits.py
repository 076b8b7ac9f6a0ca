"""The lengths and capacities that `from_graph` may take, checked, as a rule."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from bddsig._computed.distance import ShortRoutes
from bddsig._computed.flow import GreatestFlow
from bddsig._computed.rule import Rule, State
from bddsig._network.network import Network
from bddsig._structures.components import find_attribute
from bddsig._structures.demand import read_demand
from bddsig._structures.selection.elements import Element
from bddsig._structures.selection.lengths import provide_length
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.text import as_number
from bddsig._values.probability import exact_fraction
from bddsig._values.quantities import read_length
from bddsig._values.rounding import figure_text
from bddsig._values.unit_names import METRES

__all__ = ["RouteLimits", "length_options"]

_TRANSPORT = "transport alone, by any route within the capacities: there is no voltage or pressure"
_ALIKE = [{"MW", "MVA"}, {"kW", "kVA"}]


class RouteLimits(NamedTuple):
    """What is asked of a network beyond being connected. See `bddsig.from_graph`."""

    max_length: Any = None
    length: str | None = None
    capacity: str | None = None
    demand: str | Mapping[Any, float] | None = None
    source_capacity: str | None = None

    @property
    def is_flow(self) -> bool:
        """Whether anything has a capacity."""
        return self.capacity is not None or self.source_capacity is not None

    def check(self) -> None:
        """Refuse options that do not go together."""
        if self.length is not None and self.max_length is None:
            raise InputError("length goes with max_length (--max-length)")
        if self.is_flow and self.max_length is not None:
            raise InputError("give a limit on length or capacities, but not both")
        if self.is_flow and self.demand is None:
            raise InputError("capacities need the targets' demand (--demand)")
        if self.demand is not None and not self.is_flow:
            raise InputError("demand goes with capacity here: to weigh targets, give it to supply")

    def own_loads(self, graph: NamedGraph, sources: list[Any]) -> list[Hashable]:
        """Return the sources whose own demand takes some of their capacity."""
        if self.source_capacity is None or self.demand is None:
            return []
        given: Any = self.demand
        if isinstance(given, str):
            name = find_attribute(given, (node.data for node in graph.elements.nodes))
            given = dict(graph.graph.nodes(data=name))
        sizes = {node: as_number(given.get(node)) for node in sources if hasattr(given, "get")}
        return [node for node, size in sizes.items() if isinstance(size, Real) and float(size) > 0]

    def rule(
        self, graph: NamedGraph, network: Network, goal: str
    ) -> tuple[Rule, list[tuple[str, str]]] | None:
        """Return the rule with its assumptions, given what "works" would mean without it."""
        if not self.is_flow and self.max_length is None:
            return None
        if not network.is_rooted and (self.is_flow or len(network.targets) > 2):
            raise InputError(
                f"{'a flow' if self.is_flow else 'a limit on length'} needs a source (--source) "
                "in place of terminals"
            )
        return self._flow(graph, network) if self.is_flow else self._routes(graph, network, goal)

    def _routes(
        self, graph: NamedGraph, network: Network, goal: str
    ) -> tuple[Rule, list[tuple[str, str]]]:
        most = self.max_length
        if not isinstance(most, Real | Decimal) or not 0 <= float(most) < math.inf:
            raise InputError(f"max_length must be a number, 0 or more, not {most!r}")
        lengths, unit = [1.0] * len(network.links), "link" + "s" * (most != 1)
        if self.length is not None:
            provide_length(graph.graph, str(self.length), missing=graph.missing_length)
            name, amounts = _amounts(graph, graph.elements.links, self.length, "length")
            lengths = [math.inf if own is None else float(own) for own in amounts]
            unit = f"{graph.units.get(name, '')} by {name}".strip()
        rule = ShortRoutes(network, lengths, float(most))
        within = f"a route of at most {float(most):,.12g} {unit}"
        if len(reached := rule.reached(State(), {}, network.need)) < network.need:
            nodes = graph.elements.nodes
            far = [graph.elements.name(nodes[v]) for v in sorted(network.targets - {*reached})]
            warn(f"even if nothing fails, {within} does not reach {listing(far)}")
        return rule, [("Works when", goal), ("Reached", f"only by {within}")]

    def _flow(self, graph: NamedGraph, network: Network) -> tuple[Rule, list[tuple[str, str]]]:
        if network.need != len(network.targets):
            raise InputError("a flow must meet every target's demand, so it goes with no need")
        nodes, targets, sources = graph.elements.nodes, sorted(network.targets), [*network.sources]
        sizes = read_demand(graph.graph, [nodes[v].key for v in targets], self.demand).tolist()
        demand = {v: exact_fraction(size) for v, size in zip(targets, sizes, strict=True) if size}
        if not demand:
            raise InputError("a flow needs some target, and every node is a source")
        names, amounts = {}, {}
        for noun, key, elements in (
            ("links", self.capacity, graph.elements.links),
            ("sources", self.source_capacity, [nodes[v] for v in sources]),
        ):
            amounts[noun] = [None] * len(elements)
            if key is not None:
                names[noun], amounts[noun] = _amounts(graph, elements, key, "capacity")
        limits = " and ".join(f"the {noun}' {name}" for noun, name in names.items())
        if isinstance(self.demand, str):
            names["targets"] = find_attribute(self.demand, (node.data for node in nodes))
        units = {name: graph.units[name] for name in names.values() if name in graph.units}
        if len({*units.values()}) > 1 and {*units.values()} not in _ALIKE:
            stated = ", ".join(f"{name} in {unit}" for name, unit in units.items())
            raise InputError(f"capacities and demand must have one unit, but there are {stated}")

        supplies = dict(zip(sources, amounts["sources"], strict=True))
        rule = GreatestFlow(replace(network, demand=demand), amounts["links"], supplies)
        if (share := rule(State()).weight[0]) < 1:
            warn(f"even if nothing fails, {float(100 - 100 * share):.3g}% of the demand is not met")
        total = f"{figure_text(sum(sizes))} {units.get(names.get('targets', ''), '')}".strip()
        goal = f"a flow meets the whole demand of {total}, at {len(demand):,} of the nodes"
        facts = [("Works when", goal), ("Capacities", limits), ("Flow", _TRANSPORT)]
        return rule, facts + [("Power factor", "taken as 1")] * (len({*units.values()}) > 1)


def length_options(graph: NamedGraph, *, max_hops: object = None, **options: Any) -> dict[str, Any]:
    """Return the options of `from_graph`, for `max_hops` or for a `max_length` such as "1600km"."""
    most, name = options.get("max_length"), options.get("length")
    if max_hops is not None:
        if most is not None or name is not None:
            raise InputError("give either --max-hops or --max-length, but not both")
        if not isinstance(max_hops, Real) or not float(max_hops) >= 0:
            raise InputError(f"--max-hops must be 0 or more, not {max_hops!r}")
        return options | {"max_length": max_hops}
    if most is None:
        return options
    if isinstance(number := as_number(most), Real):
        if name is None:
            raise InputError(
                f"--max-length {most} needs a unit, as in {most}km, or the attribute that it "
                "limits (--length); --max-hops counts links"
            )
        return options | {"max_length": number}
    if name is None:
        name = graph.length_attribute()
    provide_length(graph.graph, name, missing=graph.missing_length)
    name = find_attribute(name, (link.data for link in graph.elements.links))
    if (unit := graph.units.get(name)) not in METRES:
        raise InputError(
            f"{name} has no unit of length: state one (--units), or give a bare number"
        )
    most = read_length(str(most)) * float(METRES["km"] / METRES[str(unit)])
    return options | {"max_length": most, "length": name}


def _amounts(
    graph: NamedGraph, elements: list[Element], key: object, noun: str
) -> tuple[str, list[Any]]:
    """Return an attribute's own name, and its values as fractions. None is infinite."""
    if not isinstance(key, str):
        raise InputError(f"the {noun} must be the name of an attribute, not {key!r}")
    name = find_attribute(key, (element.data for element in elements)) if elements else key
    amounts: list[Fraction | None] = []
    for element in elements:
        given = element.data.get(name)
        value = math.inf if str(given).lower() in ("inf", "infinity") else as_number(given)
        if not isinstance(value, Real | Decimal) or not float(value) >= 0:
            has = f"no {name}" if given is None else f"{name} = {given!r}"
            raise InputError(
                f"the {element.kind} {graph.elements.name(element)} has {has}, but a {noun} must "
                "be a number, 0 or more" + ", or inf for no limit" * (noun == "capacity")
            )
        amounts.append(None if value == math.inf else exact_fraction(value))
    return name, amounts
