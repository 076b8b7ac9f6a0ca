"""Survival signatures and reliability of network-shaped systems, by decision diagrams."""

from bddsig._formats.graphs import *
from bddsig._inference import *
from bddsig._pictures import *
from bddsig._signature.probability import Bounds
from bddsig._signature.signature import Signature
from bddsig._structures.diagnosis import *
from bddsig._structures.logic import *
from bddsig._structures.network.graph import from_graph
from bddsig._structures.system import System
from bddsig._support.errors import (
    BddsigError,
    BddsigWarning,
    EnclosureWarning,
    FileError,
    InputError,
    LimitError,
)
from bddsig._support.progress import progress

__version__ = "0.1.0"
