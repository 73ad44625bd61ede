"""The keys of an ``overhaul`` model file, which are those of one unit."""

from typing import Any, Literal

from mdp_maint.units.schema import UnitModel


class OverhaulModel(UnitModel):
    """Overhaul or continue, for a unit that is inspected every period (Eldred, 1972)."""

    kind: Literal["overhaul"] = "overhaul"

    def state_probabilities(
        self, policy: Any = "demand", *, age: int = 0, since: int = 0, condition: str | None = None
    ) -> Any:
        """Return a frame of the chance of each condition, and of the yard, at each later age.

        From the default start these are the thesis's state probabilities; from any other, its
        multi-step transition probabilities.

        Parameters
        ----------
        policy
            The name of a rule, a result's policy, or a policy table.
        age, since, condition
            The state to start from. Default: new.
        """
        from mdp_maint.models.overhaul.evaluation import state_probabilities

        return state_probabilities(self, policy, age, since, condition).to_frame().set_index("age")
