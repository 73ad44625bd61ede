"""What a proof covers, and what is said where there is none."""

from mdp_maint.core.status import Status
from mdp_maint.core.wording import amount, counted, listed, percent
from mdp_maint.models.fleet.attainable import Attainable
from mdp_maint.models.fleet.options import age_of, generating, rule_names
from mdp_maint.models.fleet.schema import FleetModel, names_of
from mdp_maint.models.fleet.sizing import Fleet, Option, Sizing
from mdp_maint.models.fleet.words import achieved, asked, wish

MAX_GROUPS_SHOWN = 6
UNFINISHED = (
    "Time ran out before all policies were generated and the bound was finished: raise time_limit "
    "in --solver."
)
NOT_RULED_OUT = (
    "No fleet of the named and generated policies, one for each group, meets the requirements. "
    "The bound does not rule out one under other policies."
)


def scope(model: FleetModel) -> str:
    """Say which policies the bound covers, if the units have any."""
    modelled = sum(group.model is not None for group in model.groups)
    if not generating(model):
        return "among the listed policies, one for each group" if modelled else ""
    every = "all policies that a unit can follow on its own"
    if any(age_of(model, group) for group in generating(model)):
        every += " from now, after overhauls on demand"
    if len(generating(model)) < modelled:
        return f"among the listed policies and, where optimal is listed, {every}"
    if any(age_of(model, g) and rule_names(model, g) != ["demand"] for g in generating(model)):
        return f"among the listed policies and {every}"
    return f"among {every}"


def gap(lower: float, cost: float) -> str:
    return (
        "This is the best fleet of the named and generated policies, one for each group. Under "
        "other policies, or several to a group, one may cost up to "
        f"{percent(1 - lower / cost)} less."
    )


def if_split(model: FleetModel, split: Fleet, fleet: Fleet | None) -> str:
    """Describe a better fleet in which the units of a group follow different policies."""
    parts, pairs = [], list(zip(split.options, split.counts.tolist(), strict=True))
    for group, name in enumerate(names_of(model)):
        own = [pair for pair in pairs if pair[0].group == group]
        parts += [f"{name}: {_shares(own)}"] if own else []
    shown = "; ".join(parts) if len(parts) <= MAX_GROUPS_SHOWN else ""
    benefit = (
        f"be {percent(1 - split.cost / fleet.cost)} cheaper" if fleet else "meet the requirements"
    )
    return (
        f"Letting the units of a group follow different policies would {benefit}: "
        f"{counted(split.size, 'unit')} for {amount(split.cost, model.cost_unit)}"
        f"{f' ({shown})' if shown else ''}. To allow that, split the group into several with the "
        "same model, and share its min and max among them."
    )


def _shares(pairs: list[tuple[Option, int]]) -> str:
    """Return such as "1 under demand and 5 under 2 generated policies"."""
    shares = [
        f"{count} under {option.label}" if option.label else str(count)
        for option, count in pairs
        if not option.yard_prices
    ]
    if generated := [count for option, count in pairs if option.yard_prices]:
        policies = counted(len(generated), "generated policy", "generated policies")
        shares.append(f"{sum(generated)} under {policies}")
    return listed(shares)


def no_fleet(
    model: FleetModel, sizing: Sizing, best: Attainable | None, status: Status
) -> tuple[str, list[str]]:
    """Return the headline and notes when no fleet of the candidates meets the requirements."""
    covered = f", {scope(model)}" if scope(model) else ""
    opening = f"No fleet meets all the requirements{covered}."
    if status != "infeasible":
        opening = "No fleet was found that meets all the requirements, though one may exist."
    if best is None:
        late = "Time ran out before the best confidence was found: raise time_limit in --solver."
        return f"{opening} {late}", []
    promise = best.promise
    held = [f"{wish(each)} at {asked(each.confidence)}" for each in best.held]
    meanwhile = f" while it also has {listed(held)}" if held else ""
    most = f"{best.confidence:.6g} ({achieved(best.confidence, promise.confidence)})"
    if best.at_most > best.confidence:
        most = f"between {best.confidence:.6g} and {best.at_most:.6g} (the search ran out of time)"
    most += f", with {counted(best.fleet.size, 'unit')}"
    if generating(model):
        # Which requirement is to blame, and by how much, is known only for the candidates.
        headline = (
            f"{opening} Under the policies tried, the best attainable confidence that a fleet has "
            f"{wish(promise)}{meanwhile} is {most}, where {asked(promise.confidence)} is required."
        )
    else:
        headline = (
            f"No fleet has {wish(promise)} with {asked(promise.confidence)} confidence at every "
            f"checkpoint{meanwhile}{covered}. The best attainable confidence is {most}."
        )
    worst = sizing.checkpoints[best.fleet.risks([promise])[0].argmax()]
    remedies = ["lower the confidence"]
    remedies += ["lower a group's min"] if promise.yard else ["require fewer units"]
    if promise.yard or any(each.yard for each in best.held):
        remedies.append("add berths")
    else:
        remedies.append("raise a group's max")
    if covered and not generating(model):
        remedies.append("list more policies")
    return headline, [f"Period {worst} is the worst. You could {listed(remedies, 'or')}."]
