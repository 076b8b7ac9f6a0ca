"""A Boolean system as a function of the `dd` package."""

from bddsig._diagram.passes.to_dd import to_dd
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError
from bddsig._support.native.dd_manager import Function, Manager, check_manager, new_manager

__all__ = ["dd_function"]


def dd_function(structure: Structure, manager: Manager | None) -> Function:
    """Return the function that is true where the structure works, in a new manager if need be."""
    if manager is not None:
        check_manager(manager)
    diagram = structure.diagram()
    if not diagram.is_boolean:
        raise InputError("dd holds only Boolean functions, and this system has weights")
    names = structure.parts.variable_names()
    manager = new_manager() if manager is None else manager
    return to_dd(diagram, [names[key] for key in diagram.variables], manager)
