"""All that a signature holds, as a record that the rest of the package computes with."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from bddsig._signature.causes import Causes
from bddsig._signature.table import Table, binomial_distribution, expect
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._values.probability import Chances, Probability

__all__ = ["Method", "Tables"]

Method: TypeAlias = Literal["exact", "bounds", "estimate"]


@dataclass(frozen=True, eq=False)
class Tables:
    """A lower and an upper table, with an axis for each type. `Signature` is their public face."""

    types: tuple[Hashable, ...]
    lower: Table
    upper: Table
    method: Method = "exact"
    probabilities: Mapping[Hashable, Probability] = field(default_factory=dict)
    """The model's own, by type."""
    estimates: tuple[Table, Table] | None = None
    """Of the two tables, where `lower` and `upper` are their confidence limits."""
    samples: int | None = None
    confidence: float | None = None
    causes: Causes = field(default_factory=Causes)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return tuple(length - 1 for length in self.lower.works.shape)

    @property
    def is_precise(self) -> bool:
        """Whether the lower and upper signatures are the same."""
        return self.method != "estimate" and self.lower.same_as(self.upper)

    @property
    def ends(self) -> tuple[Table, Table]:
        """The lower and the upper table."""
        return self.lower, self.upper

    @property
    def best_ends(self) -> tuple[Table, Table]:
        """The `ends`, or their estimates without the confidence limits."""
        return self.estimates or self.ends

    @property
    def is_single(self) -> bool:
        """Whether there is one table, or one estimate."""
        return Table.same_as(*self.best_ends)

    @property
    def title(self) -> str:
        """A heading that says how far the tables can be trusted."""
        kind = {
            "exact": "exact" if self.is_precise else "exact, lower and upper",
            "bounds": "guaranteed bounds",
            "estimate": f"estimate from {self.samples or 0:,} samples, "
            f"with {100 * (self.confidence or 0):g}% confidence limits",
        }[self.method]
        if self.method == "estimate" and self.confidence is None:
            kind = "estimate, with limits whose confidence is not known"
        return f"Survival signature ({kind})"

    @property
    def by_name(self) -> dict[str, Table]:
        """The tables worth showing, under the names of their columns."""
        if self.is_precise:
            return {"value": self.lower}
        names = ["value"] if self.is_single else ["lower_estimate", "upper_estimate"]
        estimates = dict(zip(names, self.estimates or (), strict=False))
        return estimates | {"lower": self.lower, "upper": self.upper}

    @property
    def columns(self) -> dict[str, Any]:
        """The cells to export, under the names of their columns."""
        columns: dict[str, Any] = {name: table.works for name, table in self.by_name.items()}
        lower, upper = self.ends
        if lower.counts is None or upper.counts is None:
            return columns
        if self.is_precise:
            columns |= {"count": lower.counts, "fraction": lower.fractions}
        else:
            columns |= {"lower_fraction": lower.fractions, "upper_fraction": upper.fractions}
        return columns

    def single(self, asked: str, instead: str) -> Table:
        """Return the one table or estimate, or say what to ask for `instead`."""
        if not self.is_single:
            raise InputError(f"this signature is imprecise, so it has no {asked}: use {instead}")
        return self.best_ends[0]

    def mean(self, cells: Floats, chances: Chances) -> Any:
        """Return the mean of a table's cells, for independent components."""
        distributions = [
            binomial_distribution(size, chances.works[:, axis], chances.fails[:, axis])
            for axis, size in enumerate(self.sizes)
        ]
        return chances.shaped(expect(cells, distributions, len(chances.works)))
