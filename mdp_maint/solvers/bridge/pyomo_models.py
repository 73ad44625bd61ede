"""Building Pyomo models quickly, and reading them into arrays."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.errors import InputError
from mdp_maint.solvers.bridge.matrix import Matrix


def paused_collector() -> AbstractContextManager[Any]:
    """Pause the garbage collector, which otherwise takes half the time of building a model."""
    from pyomo.common.gc_manager import PauseGC

    return cast(AbstractContextManager[Any], PauseGC())


def linear(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    """Return a weighted sum of variables, many times faster than ``sum`` builds it."""
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    terms = zip(map(float, coefficients), variables, strict=True)
    return LinearExpression(list(map(MonomialTermExpression, terms)))


def linear_rows(rows: Sparse, variables: list[Any]) -> Iterator[Any]:
    """Yield each row of a sparse matrix as a weighted sum of the variables."""
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    columns = map(variables.__getitem__, rows.indices.tolist())
    terms = list(map(MonomialTermExpression, zip(rows.data.tolist(), columns, strict=True)))
    edges = rows.indptr.tolist()
    for row in range(rows.shape[0]):
        yield LinearExpression(terms[edges[row] : edges[row + 1]])


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """A Pyomo model as arrays, with the way back."""

    matrix: Matrix
    variables: list[Any]
    constraints: list[Any]
    sign: float
    """-1 if the model maximises, so that the matrix holds its objective negated."""


def compile_model(model: Any) -> CompiledModel:
    """Read the active objective and constraints. Fixed variables count as constants."""
    from pyomo.core import Constraint, Objective, SOSConstraint

    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        problem = f"it has {len(objectives)} active objectives"
        raise InputError("program", problem, "leave exactly one active")
    for ordered_set in model.component_objects(SOSConstraint, active=True):
        raise InputError(ordered_set.name, "this is not linear", "use binary variables instead")
    constraints = list(model.component_data_objects(Constraint, active=True))
    reader = _Reader()
    with paused_collector():
        offset = reader.add(objectives[0], objectives[0].expr)
        sides = []
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            sides.append((lower, upper, reader.add(constraint, body)))
        variables = list(reader.variables.values())
        row_lower, row_upper, constant = np.array(sides, dtype=float).reshape(-1, 3).T
        lower, upper = np.array([v.bounds for v in variables], dtype=float).reshape(-1, 2).T
        integer = np.array([v.is_integer() for v in variables], dtype=bool)
    rows = reader.rows()
    if not np.isfinite([*constant, offset]).all() or not np.isfinite(rows.data).all():
        raise InputError("program", "a coefficient is infinite or NaN", "give finite numbers")
    sign = 1.0 if objectives[0].is_minimizing() else -1.0
    matrix = Matrix(
        cost=sign * rows[:1].toarray()[0],
        offset=sign * offset,
        rows=rows[1:],
        row_lower=_or(row_lower, -np.inf) - constant,
        row_upper=_or(row_upper, np.inf) - constant,
        lower=_or(lower, -np.inf),
        upper=_or(upper, np.inf),
        integer=integer if integer.any() else None,
    )
    return CompiledModel(matrix, variables, constraints, sign)


def _or(bounds: Floats, absent: float) -> Floats:
    return np.where(np.isnan(bounds), absent, bounds)


class _Reader:
    """Gathers linear expressions as the rows of a sparse matrix."""

    def __init__(self) -> None:
        from pyomo.core import expr
        from pyomo.repn import generate_standard_repn

        self.expr, self.expand = expr, generate_standard_repn
        self.variables: dict[int, Any] = {}
        self.keys: list[int] = []
        self.coefficients: list[float] = []
        self.edges = [0]

    def add(self, owner: Any, body: Any) -> float:
        """Add a row, and return its constant term."""
        constant, terms = 0.0, self._plain_terms(body)
        if terms is None:
            form = self.expand(body, quadratic=False)
            if not form.is_linear():
                raise InputError(owner.name, "this is not linear", "write it in linear form")
            constant = float(form.constant)
            terms = list(zip(form.linear_coefs, form.linear_vars, strict=True))
        if terms:
            coefficients, variables = zip(*terms, strict=True)
            keys = list(map(id, variables))
            self.variables.update(zip(keys, variables, strict=True))
            self.keys += keys
            self.coefficients += coefficients
        self.edges.append(len(self.keys))
        return constant

    def _plain_terms(self, body: Any) -> list[tuple[float, Any]] | None:
        """Return the terms of a sum as `linear` builds it, which needs no walk over a tree."""
        if type(body) is not self.expr.LinearExpression:
            return None
        monomial = self.expr.MonomialTermExpression
        terms = [term.args for term in body.args if type(term) is monomial]
        if len(terms) < body.nargs() or any(type(c) is not float or v.fixed for c, v in terms):
            return None
        return terms

    def rows(self) -> Sparse:
        position = {key: column for column, key in enumerate(self.variables)}
        columns = np.fromiter(map(position.__getitem__, self.keys), np.int32, len(self.keys))
        shape = (len(self.edges) - 1, len(position))
        rows = sparse.csr_array((np.array(self.coefficients, float), columns, self.edges), shape)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        return rows
