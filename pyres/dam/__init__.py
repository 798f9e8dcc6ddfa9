"""The rest of a dam: room for sediment, the passage of a flood, and the levels up to its crest."""

from pyres.dam._sediment import Sediment
from pyres.dam._siltation import Siltation, sediment_allowance, siltation

__all__ = ["Sediment", "Siltation", "sediment_allowance", "siltation"]
