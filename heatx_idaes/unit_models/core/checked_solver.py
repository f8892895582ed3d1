"""The embedded IPOPT, followed by the checks that this package's units and fluids make of a solution."""

from collections.abc import Mapping, Sequence
from typing import Any

from heatx_idaes.solver.interface import EmbeddedIpopt
from heatx_idaes.solver.ipopt import WARM_OPTIONS
from heatx_idaes.unit_models.core.limits import check_limits


class CheckedIpopt(EmbeddedIpopt):
    """Warns of each range that a solution leaves, and rejects one that describes nothing real."""

    def review(self, model: Any, unknowns: Sequence[Any] | None) -> tuple[list[str], list[str]]:
        """Return the warnings and errors of the units and states in a model."""
        findings = check_limits(model, unknowns)
        return findings.warnings, findings.errors


def get_solver(options: Mapping[str, Any] | None = None) -> CheckedIpopt:
    """Return a Pyomo solver that runs IPOPT in this process, with defaults that suit an initialised model.

    Its ``solve(model)`` warns of each range that a solution leaves, and reports one that describes nothing real as a
    failure. docs/solver.md lists the arguments of ``solve``.

    Args:
        options: IPOPT's own options, such as ``{"max_iter": 100}``.
    """
    return CheckedIpopt(options=WARM_OPTIONS | dict(options or {}))


def use_embedded_ipopt() -> None:
    """Let stock IDAES units, initialisers, diagnostics and scaling tools work without IDAES's binaries.

    The embedded IPOPT becomes ``ipopt`` and ``ipopt_v2`` in Pyomo's ``SolverFactory``, and ``ipopt`` in that of
    ``pyomo.contrib.solver``. If PyNumero's library is missing, IDAES gets its Jacobians from CasADi. It does not matter
    what has been imported before.
    """
    from heatx_idaes.solver.registration import register  # its imports are slow, and few programs need them

    register(CheckedIpopt)
