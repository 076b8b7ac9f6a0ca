"""A network whose nodes and links depend on a system's components in any way."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from bddsig._network.network import Network

__all__ = ["Needs", "Wiring"]

Needs: TypeAlias = tuple[int, ...] | None
"""The components that must all work for a node or link to work, or None if it has failed."""


class Wiring(NamedTuple):
    """What `network` calls component c needs the system's components `needs[c]`.

    In a plain network that is just c. Shared risks add to the needs, and what-ifs settle them.
    """

    network: Network
    needs: Sequence[Needs]

    def rewired(self, replace: Callable[[int], Needs]) -> "Wiring":
        """Return the wiring in which each component has been replaced by its own needs."""

        def replaced(needs: Needs) -> Needs:
            found: list[int] = []
            for component in needs or ():
                if (own := replace(component)) is None:
                    return None
                found += own
            return None if needs is None else tuple(dict.fromkeys(found))

        return Wiring(self.network, list(map(replaced, self.needs)))
