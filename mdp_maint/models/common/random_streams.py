"""Random numbers for compiled simulations, which policies can have in common."""

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.compiled import kernel


def stream_keys(rng: np.random.Generator, count: int) -> NDArray[np.uint64]:
    """Return the keys of ``count`` independent streams."""
    return rng.integers(2**63, size=count, dtype=np.uint64)


@kernel
def uniform(key: np.uint64, draw: int) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014): return a stream's given draw, in (0, 1).

    Any draw can be had without those before it, so each source of chance gets the same numbers
    under every policy.
    """
    z = key + np.uint64(draw) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52
