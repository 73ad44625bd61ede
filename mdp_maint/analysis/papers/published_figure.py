"""Published figures, and the verdict on each when it is recomputed."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class PublishedFigure:
    """A figure printed in one of the source papers, beside the same figure recomputed."""

    figure: str
    """Where it is printed and what it is: "Table 2, fluid, Good up"."""
    published: float
    computed: float
    tolerance: float
    """Absolute; usually half a unit of the last printed digit."""
    erratum: str = ""
    """Why the paper's figure is wrong, if it is known to be."""
    corrected: float | None = None
    """With an erratum, the right figure, derived without the code that gives ``computed``."""
    rebuilt: bool = False
    """Whether the inputs were chosen to fit the paper's figures, which makes a match weaker."""
    qualitative: bool = False
    """Whether the paper gives only words, so that ``published`` is our reading and no figure."""

    @property
    def verdict(self) -> Literal["matches", "erratum", "MISMATCH"]:
        """Whether the two agree. An erratum excuses a difference only if ``corrected`` is met."""
        if self.corrected is None:
            return "matches" if self._near(self.published) else "MISMATCH"
        return "erratum" if self._near(self.corrected) else "MISMATCH"

    def _near(self, expected: float) -> bool:
        return expected == self.computed or abs(expected - self.computed) <= self.tolerance
