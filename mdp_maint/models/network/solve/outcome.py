"""What the outcomes of all three questions have in common."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.network.algorithms import measures
from mdp_maint.models.network.formulation import CompiledModel
from mdp_maint.models.network.schema.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkOutcome(Outcome):
    """Any outcome for a network. One that has an exact figure is an `AvailabilityOutcome`."""

    network: Network
    """With a design's purchases made, if there is one."""
    maximise: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class AvailabilityOutcome(NetworkOutcome):
    """A network's availability: as it stands, with a design, or under a repair policy."""

    mission: measures.MissionMeasures
    importance: measures.ImportanceMeasures
    """Always as if every repair began at once."""
    components: measures.ComponentMeasures | None = None
    """``None`` if they are not wanted, or their BDDs met a limit."""
    over_time: measures.PointAvailability | None = None

    @classmethod
    def of_mission(cls, mission: measures.MissionMeasures, **fields: Any) -> Self:
        """Make the mission's availability the objective. ``fields`` add to that, or replace it."""
        own: dict[str, Any] = {
            "status": "evaluated",
            "objective": mission.availability,
            "bounds": mission.bounds,
            "metrics": mission.metrics(),
        }
        return cls(mission=mission, **own | fields)

    @classmethod
    def of_network(
        cls, compiled: CompiledModel, network: Network, *, whole: bool, **fields: Any
    ) -> Self:
        """Measure the model's network or a design of it by BDD, with every repair begun at once.

        Unless ``whole``, the components and the point availability are left out.
        """
        model, bdds, clock = compiled.model, compiled.bdds, compiled.clock
        mission, importance = measures.steady_state(network, bdds.mission)
        if whole:
            if supply := bdds.supply(compiled.network, model.limits, clock):
                fields["components"] = measures.component_measures(network, supply)
            fields["over_time"] = measures.point_availability(network, bdds.mission, model.horizon)
        run = SolverRun("decision diagram", clock.seconds)
        return cls.of_mission(mission, network=network, importance=importance, run=run, **fields)

    def component_table(self) -> Table | None:
        """Tabulate the installed components: the mission first, then the least available."""
        if self.components is None:
            return None
        network, rows = self.network, self.network.installed_components
        unavailability = (self.components.failed + self.components.unsupplied)[rows]
        rows = rows[np.lexsort((-np.round(unavailability, 14), ~np.isin(rows, network.mission)))]
        columns = {"component": network.names_of(rows), "mission": np.isin(rows, network.mission)}
        shares = {key: share[rows] for key, share in self.components._asdict().items()}
        return Table("Components", columns | shares)

    def importance_table(self) -> Table:
        """Tabulate the importance measures, the most critical element first."""
        columns = self.importance._asdict()
        names = self.network.names_of(columns.pop("element"))
        return Table("Importance", {"name": names} | columns)
