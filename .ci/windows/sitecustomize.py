"""Make Wine's clock tick as Windows's does. Dask waits for equal readings, and else never ends."""

import time

_fine = time.time
time.time = lambda: int(_fine() * 64) / 64
