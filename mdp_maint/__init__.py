"""Optimal maintenance decisions for ageing assets and fleets, with proven bounds.

The names here are the public API; everything in the subpackages is internal. Each is imported on
first use, so that the command line starts quickly.
"""

import importlib
import typing

_HOMES = {
    "DecisionProcess": "core.process",
    "Findings": "results.findings",
    "FleetModel": "models.fleet",
    "InputError": "core.errors",
    "MdpModel": "models.mdp",
    "NetworkModel": "models.network",
    "OverhaulModel": "models.overhaul",
    "Policy": "core.policy",
    "ProcessModel": "models.mdp.schema",
    "RepairShopModel": "models.repair_shop",
    "ReplacementModel": "models.replacement",
    "Result": "results.result",
    "RetrofitModel": "models.retrofit",
    "SensitivityResult": "results.sensitivity",
    "SimulationResult": "results.simulation",
    "SweepResult": "results.sweep",
    "ThresholdResult": "results.thresholds",
    "advise": "analysis.advise",
    "compare": "analysis.compare",
    "evaluate": "analysis.solve",
    "export": "analysis.export",
    "fit": "analysis.fit",
    "load": "models.loading",
    "program": "analysis.export",
    "register_kind": "models.registry",
    "reproduce": "analysis.reproduce",
    "sensitivity": "analysis.sensitivity",
    "simulate": "analysis.simulate",
    "solve": "analysis.solve",
    "starter": "models.registry",
    "sweep": "analysis.sweep",
    "thresholds": "analysis.solve",
    "uncertainty": "analysis.uncertainty",
}

if typing.TYPE_CHECKING:
    from mdp_maint._keys import FleetModel as FleetModel
    from mdp_maint._keys import MdpModel as MdpModel
    from mdp_maint._keys import NetworkModel as NetworkModel
    from mdp_maint._keys import OverhaulModel as OverhaulModel
    from mdp_maint._keys import RepairShopModel as RepairShopModel
    from mdp_maint._keys import ReplacementModel as ReplacementModel
    from mdp_maint._keys import RetrofitModel as RetrofitModel
    from mdp_maint._keys import load as load
    from mdp_maint.analysis.advise import advise as advise
    from mdp_maint.analysis.compare import compare as compare
    from mdp_maint.analysis.export import export as export
    from mdp_maint.analysis.export import program as program
    from mdp_maint.analysis.fit import fit as fit
    from mdp_maint.analysis.reproduce import reproduce as reproduce
    from mdp_maint.analysis.sensitivity import sensitivity as sensitivity
    from mdp_maint.analysis.simulate import simulate as simulate
    from mdp_maint.analysis.solve import evaluate as evaluate
    from mdp_maint.analysis.solve import solve as solve
    from mdp_maint.analysis.solve import thresholds as thresholds
    from mdp_maint.analysis.sweep import sweep as sweep
    from mdp_maint.analysis.uncertainty import uncertainty as uncertainty
    from mdp_maint.core.errors import InputError as InputError
    from mdp_maint.core.policy import Policy as Policy
    from mdp_maint.core.process import DecisionProcess as DecisionProcess
    from mdp_maint.models.mdp.schema import ProcessModel as ProcessModel
    from mdp_maint.models.registry import register_kind as register_kind
    from mdp_maint.models.registry import starter as starter
    from mdp_maint.results.findings import Findings as Findings
    from mdp_maint.results.result import Result as Result
    from mdp_maint.results.sensitivity import SensitivityResult as SensitivityResult
    from mdp_maint.results.simulation import SimulationResult as SimulationResult
    from mdp_maint.results.sweep import SweepResult as SweepResult
    from mdp_maint.results.thresholds import ThresholdResult as ThresholdResult
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> typing.Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'mdp_maint' has no attribute {name!r}")
        return getattr(importlib.import_module(f"mdp_maint.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
