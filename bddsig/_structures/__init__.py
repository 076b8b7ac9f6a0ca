"""Descriptions of systems, and the questions that a system answers."""
