"""Structures that are not graphs: gates, fault trees, weighted rules and tasks."""

__all__: list[str] = []
