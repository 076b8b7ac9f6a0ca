"""A structure as a weighted sum of diagrams, so that a precise mix costs no more than its tasks."""

import functools
from typing import NamedTuple

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._diagram.passes.conditional_probability import Conditionals, conditionals
from bddsig._diagram.passes.probability import expectation
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats

__all__ = ["Mixture", "Term"]


class Term(NamedTuple):
    """A diagram with its weight, and for each level the position of its component."""

    weight: float
    diagram: Diagram
    columns: Array


class Mixture:
    """Its methods take chances with a row for each case, and a column for each component."""

    def __init__(self, structure: Structure, limit: int) -> None:
        self._structure, self._limit = structure, limit
        self._column = {component: i for i, component in enumerate(structure.components)}
        is_sum = bool(structure.tasks and not structure.tasks.has_choice)
        weights = _weights(structure) if is_sum else {structure: 1.0}
        self.terms = [Term(weight, *self._compiled(task)) for task, weight in weights.items()]
        self.is_precise = all(term.diagram.is_precise for term in self.terms)
        self.nodes = sum(len(term.diagram.children) for term in self.terms)

    @functools.cached_property
    def whole(self) -> tuple[Diagram, Array]:
        """The one diagram of the structure, and the position of each level's component."""
        return self.terms[0][1:] if not self._structure.tasks else self._compiled(self._structure)

    def risk(self, works: Floats, fails: Floats) -> Floats:
        """Return the chance that a precise structure fails."""
        total = np.zeros(len(works))
        for weight, diagram, columns in self.terms:
            terminals = diagram.terminal_values(LOWER)[1]
            total += weight * expectation(diagram, terminals, works[:, columns], fails[:, columns])
        return total

    def conditionals(
        self, works: Floats, fails: Floats, *, all_digits: bool = True
    ) -> Conditionals:
        """Return a precise structure's chances of failing, given each component's state."""
        total = np.zeros((3, *works.shape))
        for weight, diagram, columns in self.terms:
            p, q = works[:, columns], fails[:, columns]
            own = np.zeros_like(total)
            if len(columns) < works.shape[1]:
                own[:2] = expectation(diagram, diagram.terminal_values(LOWER)[1], p, q)[:, None]
            own[..., columns] = conditionals(diagram, p, q, self._limit, all_digits=all_digits)
            total += weight * own
        return Conditionals(*total)

    def _compiled(self, structure: Structure) -> tuple[Diagram, Array]:
        diagram = structure.diagram(self._limit)
        return diagram, np.array([self._column[key] for key in diagram.variables], int)


def _weights(structure: Structure) -> dict[Structure, float]:
    if not structure.tasks:
        return {structure: 1.0}
    even = np.ones(len(structure.tasks.possible))
    masses = structure.tasks.distributions.extreme(even, even, LOWER).tolist()
    found: dict[Structure, float] = {}
    for task, mass in zip(structure.tasks.possible, masses, strict=True):
        for inner, weight in _weights(task).items():
            found[inner] = found.get(inner, 0.0) + mass * weight
    return found
