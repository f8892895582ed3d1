"""The Initializer of every unit."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import idaes.logger as idaeslog
from idaes.core.initialization import InitializationStatus, ModularInitializerBase
from idaes.core.util.exceptions import InitializationError
from pyomo.environ import SolverFactory, Var
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition, check_optimal_termination

from heatx_idaes.quantities.inputs import InputError, figure
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Problem, set_values
from heatx_idaes.solver.restart import before_failure
from heatx_idaes.unit_models.core.checked_solver import get_solver
from heatx_idaes.unit_models.core.limits import check_limits, obstacles
from heatx_idaes.unit_models.core.rating import PosedProblem, as_rating, failure, holding, rate
from heatx_idaes.unit_models.core.sizing import estimate_flows, size


class ExchangerInitializer(ModularInitializerBase):
    """Initialises a unit from its inlets and geometry alone, with the embedded solver.

    It rates the unit with every free input at its present value, starting from no heat transfer, where the
    equations are explicit. If results are fixed in place of as many inputs, it then moves them to their values.
    If a ``solver``, ``solver_options`` or a ``writer_config`` is given, that solver then solves the unit from there.
    """

    CONFIG = ModularInitializerBase.CONFIG()
    CONFIG.get("solver").set_default_value(None)
    CONFIG.get("solver").reset()

    def fix_initialization_states(self, model: Any) -> None:
        """Leave the inlets as they are for now, to see which of them the user has freed."""

    def precheck(self, model: Any) -> None:
        """Accept free inputs: they are held at their present values."""

    def initialize_main_model(self, model: Any, **unused: Any) -> SolverResults:
        """Rate the unit, then meet its specifications. If that fails, try again from other sizes."""
        set_values(before_failure(model, model.component_data_objects(Var)))
        self._initialize_inlets(model)
        with as_rating(model) as posed:
            if reason := Problem.of(model).fixed_out_of_bounds():
                self._fail(model, reason)
            if is_rating := not (posed.specifications or posed.replaces_equations):
                self._rate(model)
        if not is_rating:
            self._meet_specifications(model, posed)
        else:
            with holding(posed.free_inputs + posed.free_inlets):
                if posed.adds_equations and (equations := Equations(model)).is_square and equations.solve():
                    equations.write()
        if errors := check_limits(model).errors:
            self._fail(model, "; ".join(errors))
        for variable in posed.free_inlets:  # for the solve of the unit with its costing block
            variable.fix()
        self.get_logger(model).info_high("Initialization complete.")
        if self.config.solver is not None or self.config.solver_options or self.config.writer_config:
            return self._confirm(model)
        results = SolverResults()
        results.solver.status, results.solver.termination_condition = SolverStatus.ok, TerminationCondition.optimal
        return results

    def _initialize_inlets(self, model: Any) -> None:
        """Run any Initializer that the user has given for a stream's states. All of them start from its inlet."""
        for states in (stream.properties for stream in model.streams()):
            given = [states, type(states), states.params, type(states.params)]
            if any(key in self.submodel_initializers for key in given):
                initializer = next(
                    self.submodel_initializers[key] for key in given if key in self.submodel_initializers
                )
                (initializer() if callable(initializer) else initializer).initialize(states)

    def _confirm(self, model: Any) -> SolverResults:
        """Solve with the user's solver: the problem as it is posed if that is square, and else the rating."""
        log = idaeslog.getSolveLogger(model.name, self.get_output_level(), tag="unit")
        posed = as_rating(model) if Equations(model).degrees_of_freedom else nullcontext()
        with posed, idaeslog.solver_log(log, idaeslog.DEBUG) as output:
            results = self._get_solver().solve(model, tee=output.tee)
        if not check_optimal_termination(results):
            self._fail(model, f"the solver ended with {results.solver.termination_condition} on {model.name}")
        return results

    def _rate(self, model: Any) -> None:
        """Solve a unit that is posed as a rating."""
        equations, solved = rate(model, [model])
        equations.write()
        if not solved:
            self._fail(model, failure(model, [model], equations))

    def _meet_specifications(self, model: Any, posed: PosedProblem) -> None:
        equations, free = Equations(model), posed.free_inputs + posed.free_inlets
        results = [variable for variable, _ in posed.specifications if id(variable) in equations.problem.position]
        targets, freedom = [variable.value for variable in results], equations.degrees_of_freedom
        if freedom < 0 and all(c.equality for c in equations.partition.constraints):
            names = ", ".join(variable.name for variable in results)
            text = f"{model.name} is over-specified: free one input for each of {names}"
            self._fail(model, text, InitializationStatus.DoF)
        if freedom and freedom == len(posed.free_inlets):
            for variable in posed.free_inlets:
                variable.fix()
            free, freedom = posed.free_inputs, 0
        if not freedom and size(model, [model], free, results, partial(as_rating, model)):
            return
        with as_rating(model):
            estimate_flows(model, [model], [] if freedom else free)
        with as_rating(model):  # which checks the estimates too
            self._rate(model)
            rated = [variable.value for variable in results]
        if freedom:
            return  # the flowsheet decides what moves; the rating is its start
        equations = Equations(model)
        positions = equations.positions(results)
        equations.values[positions] = rated
        if not equations.solve_at(positions, targets):  # which tries IPOPT too, or shows what stands in the way
            misses = [
                f"{variable.name} = {figure(target)}" + ("" if last == target else f" (it got to {figure(last)})")
                for variable, target, last in zip(results, targets, equations.values[positions], strict=True)
            ]
            text = f"{model.name} cannot meet {', '.join(misses)}"
            self._fail(model, "; ".join([text, *obstacles(model, equations)]))
        equations.write()

    def _fail(self, model: Any, message: str, status: InitializationStatus = InitializationStatus.Failed) -> None:
        self._update_summary(model, "status", status)
        raise InitializationError(message + ".")

    def _get_solver(self) -> Any:
        """Return the solver that is named. Where no IPOPT is installed, the embedded one answers to that name."""
        name = self.config.solver
        if name is not None and SolverFactory(name).available(exception_flag=False):
            return super()._get_solver()
        if name not in (None, "default", "ipopt", "ipopt_v2"):
            raise InputError("solver", f"is {name!r}, which is not installed. Leave it out to use the embedded IPOPT.")
        solver = get_solver(dict(self.config.solver_options))
        solver.config.writer_config |= self.config.writer_config.value()
        return solver
