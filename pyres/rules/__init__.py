"""How a reservoir is operated: what it is asked for, and how its steps are run and counted.

Nothing here is public. The functions of `pyres.supply` take these rules as options.
"""

__all__: list[str] = []
