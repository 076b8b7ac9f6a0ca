"""Descriptions of systems. They know nothing of the questions that are asked of them."""
