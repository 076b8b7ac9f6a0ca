"""Pictures of signatures, curves, networks and diagrams, with matplotlib."""

from bddsig._pictures.diagram import plot_diagram
from bddsig._pictures.network import plot_network
from bddsig._pictures.signature import plot_signature
from bddsig._pictures.survival import plot_survival

__all__ = ["plot_diagram", "plot_network", "plot_signature", "plot_survival"]
