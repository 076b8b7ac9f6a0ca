"""Structures that are not graphs: gates, fault trees, weighted rules and tasks."""
