"""A double-pipe exchanger: one stream in a tube, the other in the annulus between the tube and a shell.

Film coefficients, wall temperatures and pressure drops follow from the geometry, cell by cell. It may be one straight
run or hairpins in banks, with one tube or several, smooth or enhanced inside and plain or finned outside. Either face
may foul. docs/double-pipe.md and docs/hairpins.md have the equations, ranges and sources.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Block, Expression, units

from heatx_idaes.correlations.bundle import smallest_shell_ratio
from heatx_idaes.correlations.smooth import Value, smooth_max
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented
from heatx_idaes.quantities.display import METRES, NUMBER, headline
from heatx_idaes.quantities.inputs import Input, InputError, MisfitError, check_count, declare_inputs, under
from heatx_idaes.quantities.materials import wall_material
from heatx_idaes.quantities.pipes import pipe_size
from heatx_idaes.unit_models.core.exchanger import CELLS_OPTION, MAX_CELLS, SIDES, ExchangerData
from heatx_idaes.unit_models.core.modelling import (
    CONDUCTIVITY,
    ONE,
    add_fixed_inputs,
    as_rule,
    define,
    mean,
    must_exceed,
    whole_number,
)
from heatx_idaes.unit_models.core.options import unit_options
from heatx_idaes.unit_models.core.passages import Annulus, Bore, FinnedAnnulus, Turns
from heatx_idaes.unit_models.core.tubes import nesting_limits, oval_major_axis, tape_limit, tube_kind, wall_resistance

DoublePipe: Any  # declare_process_block_class defines it

FINS = {
    "count": Input(ONE, "number of fins on each tube", low=1, high=1000, may_be_zero=True, whole=True),
    "height": Input(units.m, "fins' height"),
    "thickness": Input(units.m, "fins' thickness"),
    "conductivity": Input(CONDUCTIVITY, "fins' thermal conductivity, if it is not the wall's", optional=True),
}
declare_inputs(FINS)
#: The inputs that exist only if they are given as options, since they change the equations.
LEG_OPTIONS = ("leg_length", "hairpins", "nozzle_diameter")
_MOST_TUBES, _MOST_BANKS = 1000, 100
_SHAPED_OUTSIDE = ("twisted_oval", "ring_diaphragms")


@documented
@declare_process_block_class("DoublePipe")
class DoublePipeData(ExchangerData):
    """A double-pipe or hairpin exchanger that computes its films and pressure drops from its geometry, and may foul.

    The ports are ``hot_side_inlet``, ``hot_side_outlet``, ``cold_side_inlet`` and ``cold_side_outlet``. Fix the inlets
    and the inputs below, and call ``unit.default_initializer().initialize(unit)``. To size it, leave an input free and
    fix a result, such as ``heat_duty``. All numbers are in SI units. An option or an input that makes no sense raises
    InputError. docs/double-pipe.md and docs/hairpins.md have the equations.

    Example:
        side = {"property_package": m.fs.water}
        m.fs.hx = DoublePipe(hot_side=side, cold_side=side, tube_size="1 in sch 40", shell_size="2 in sch 40")
    """

    INPUTS: ClassVar = {
        "length": Input(units.m, "heated length, or else hairpins and leg_length", guess=1.0, shown=headline(METRES)),
        "tube_inner_diameter": Input(units.m, "tube's bore, or else tube_size"),
        "tube_outer_diameter": Input(units.m, "tube's outer diameter, or else tube_size"),
        "shell_diameter": Input(units.m, "shell's bore, or else shell_size"),
        "wall_conductivity": Input(CONDUCTIVITY, "tube's thermal conductivity, or else wall_material"),
        "roughness": Input(units.m, "roughness of plain walls", default=0.0, may_be_zero=True),
        "leg_length": Input(units.m, "heated length of each of a hairpin's two legs"),
        "hairpins": Input(ONE, "number of hairpins in all banks", high=1e5, whole=True, shown=headline(NUMBER)),
        "bend_ratio": Input(ONE, "centre-line radius of a hairpin's return bends over the bore", default=2.0, low=0.5),
        "nozzle_diameter": Input(units.m, "bore of the nozzles on a hairpin's shell"),
    }
    RESULTS: ClassVar = {
        **ExchangerData.RESULTS,
        **{name: spec.display for name, spec in INPUTS.items() if name in ("length", "hairpins")},
        "fin_efficiency": headline(NUMBER),
    }

    CONFIG = unit_options(
        *SIDES,
        finite_elements=CELLS_OPTION,
        tube_side=("cold", "The stream in the tube: 'hot' or 'cold'"),
        tube=(
            "smooth",
            "The tube's kind, or a dict of its kind and ratios: twisted_tape, twisted_oval or ring_diaphragms",
        ),
        tubes=(1, "Number of tubes in each shell"),
        fins=(None, "Longitudinal fins on each tube: a dict of their count, and height and thickness in m"),
        tube_size=(None, "A size such as '2 in sch 40', which fixes the tube's diameters"),
        shell_size=(None, "A size such as '3 in sch 40', which fixes the shell's bore"),
        wall_material=(None, "A name such as 'carbon steel', which fixes the wall's conductivity and roughness"),
        leg_length=(None, "The heated length of each leg, in m, which makes the unit one of hairpins"),
        hairpins=(None, "Number of hairpins in all banks, which makes the length a result"),
        nozzle_diameter=(None, "The bore of a hairpin's shell nozzles, in m, if their loss is to count"),
        **{f"{side}_branches": (1, "Number of banks among which this stream is split") for side in SIDES},
    )

    @classmethod
    def option_inputs(cls, key: str, given: Any) -> Input | Mapping[str, Input] | None:
        """Return the quantities of the ``tube`` and ``fins`` tables too."""
        if key == "tube":
            return tube_kind(given)[0].inputs
        return FINS if key == "fins" else super().option_inputs(key, given)

    def design_inputs(self) -> dict[str, Any]:
        """Return the tube's ratios and the fins' dimensions too."""
        tables = {"tube": self._insert, "fins": self._fin}
        return super().design_inputs() | {
            f"{key}.{n}": item for key, table in tables.items() for n, item in table.items()
        }

    def geometry_limits(self) -> Iterator[Limit]:
        """Yield the limits of what must fit into the tube, onto it and round it."""
        bore, outside, insert, fin = self.tube_inner_diameter, self.tube_outer_diameter, self._insert, self._fin
        width = outside * oval_major_axis(insert["axis_ratio"]) if "axis_ratio" in insert else outside
        yield from nesting_limits(bore, outside, self.shell_diameter, width, self._tubes)
        if fin:
            text = "fins.count is too many: together the fins are {other} mm thick, on a tube of {value} mm round"
            yield must_exceed(text, math.pi * outside, fin["count"] * fin["thickness"])
            text = (
                "fins.height is {other} mm, but the shell leaves room for {value} mm. Give lower fins or a larger shell"
            )
            yield must_exceed(text, self._room_for_fins(), fin["height"], or_equal=True)
        if self.config.nozzle_diameter is not None:
            text = "nozzle_diameter is {other} mm, but the shell's bore is {value} mm. Give a smaller nozzle"
            yield must_exceed(text, self.shell_diameter, self.nozzle_diameter, or_equal=True)
        if "thickness" in insert:
            yield tape_limit("tube.thickness", insert["thickness"], bore)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of whole hairpins, of the fins, and of a tube whose outside has no law, too."""
        yield from super().validity_limits()
        if self.config.leg_length is not None and (self._banks > 1 or self.config.hairpins is None):
            yield whole_number(
                "hairpins" if self._banks == 1 else "each bank's share of hairpins", self.hairpins / self._banks
            )
        if self._fin:
            reach = 100 * self._fin["height"] / self._room_for_fins()
            yield Limit("the fins touch the shell or each other, and can be no higher", reach, high=99.99)
            if self._shell_side.given_film is None:
                text = "the fins span only {value} % of the room round a tube, but their laws are for a full shell"
                yield Limit(text, reach, low=50)
        if self._tube_kind.name in _SHAPED_OUTSIDE and self._shell_side.given_film is None:
            factor = self._shell_side.key("film_factor")
            text = (
                f"the outside of a {self._tube_kind.name} tube is taken as plain, for want of a published law, so the "
                f"annulus's film and friction are likely too low; {factor} can raise the film"
            )
            yield Limit(text, 1, high=0)

    def check_banks(self) -> None:
        """Refuse a number of hairpins that the banks cannot share."""
        if self.hairpins.value % self._banks:
            raise MisfitError("hairpins", f"is {self.hairpins.value:g}, which {self._banks} equal banks cannot share.")

    def _cell_shares(self) -> list[float]:
        """Give each bank cells of its own where one stream passes them in series and the other is split."""
        self._branches = {s: check_count(f"{s}_branches", self.config[f"{s}_branches"], 1, _MOST_BANKS) for s in SIDES}
        fewer, self._banks = sorted(self._branches.values())
        if fewer not in (1, self._banks):
            problem = (
                "differs from cold_side_branches. A stream passes all banks in series, with 1, or is split among all."
            )
            raise MisfitError("hot_side_branches", problem)
        runs = self._banks // fewer
        count = runs * math.ceil(check_count("finite_elements", self.config.finite_elements, 1, MAX_CELLS) / runs)
        return [1 / count] * count

    def _unused_inputs(self) -> Collection[str]:
        given = [name for name in LEG_OPTIONS if self.config[name] is not None]
        if given and "leg_length" not in given:
            raise InputError(given[0], "is given, but leg_length is not. Give the length of a hairpin's legs.")
        unused = {*LEG_OPTIONS} - {*given} | ({"length"} if "hairpins" in given else set())
        return unused if given else {*unused, "bend_ratio"}

    def _add_sides(self) -> None:
        self._tubes = check_count("tubes", self.config.tubes, 1, _MOST_TUBES)
        inside = self._word("tube_side", ("hot", "cold")) + "_side"
        self._add_legs()
        self._add_tube()
        self._add_fins()
        material = self._set_standard_parts()
        for name, branches in self._branches.items():
            passage = self._bore(branches) if name == inside else self._annulus(branches)
            if material is not None:
                passage.water_velocity = material.water_velocity
            apart = branches > min(self._branches.values())
            side = self.add_side(name, passage, branches=branches if apart else None)
            if name != inside:
                self._shell_side = side

    def _bore(self, branches: int) -> Bore:
        length, count = self.length / branches, self._tubes * branches
        bore = Bore(self.tube_inner_diameter, length, self.roughness, self._tube_kind, self._insert, count)
        if self.config.leg_length is not None:
            tube_sheets = self.hairpins / branches if self._tubes > 1 else None
            bore.turns = Turns(*self._legs(branches), self.bend_ratio, tube_sheets)
        return bore

    def _annulus(self, branches: int) -> Annulus:
        fin = {"conductivity": self.wall_conductivity, **self._fin}
        kind: Any = partial(FinnedAnnulus, fin=fin) if self._fin else Annulus
        length = self.length / branches
        annulus = kind(self.tube_outer_diameter, self.shell_diameter, length, self.roughness, self._tubes, branches)
        if self.config.leg_length is not None:
            annulus.turns = Turns(
                *self._legs(branches), None, self._banks // branches, self.component("nozzle_diameter")
            )
        return annulus

    def _legs(self, branches: int) -> tuple[Value, Value]:
        """Return the straight run and the number of turns on a stream's way, which may be less than one leg."""
        turns = smooth_max(2 * self.hairpins / branches - 1, 0, 1e-4)
        return self.length / branches / (turns + 1), turns

    def _add_legs(self) -> None:
        if self.config.hairpins is not None:
            self.check_banks()
            define(self, "length", rule=self._length, unit=units.m, doc="Heated length of one tube", low=0)
        elif self.config.leg_length is not None:
            define(self, "hairpins", rule=self._hairpins, unit=ONE, doc="Number of hairpins", low=0)

    def _room_for_fins(self) -> Value:
        return (self.shell_diameter / smallest_shell_ratio(self._tubes) - self.tube_outer_diameter) / 2

    def _length(self) -> Value:
        return 2 * self.leg_length * self.hairpins

    def _hairpins(self) -> Value:
        return self.length / (2 * self.leg_length)

    def _add_tube(self) -> None:
        self.tube = Block()
        with under("tube"):
            self._tube_kind, given = tube_kind(self.config.tube)
            name = self._tube_kind.name
            self.config.tube = name if isinstance(self.config.tube, str) else {"kind": name, **given}
            self._insert = add_fixed_inputs(self.tube, self._tube_kind.inputs, given)

    def _add_fins(self) -> None:
        self._fin: dict[str, Any] = {}
        if self.config.fins is None:
            return
        if not isinstance(self.config.fins, Mapping):
            raise InputError("fins", f"is {self.config.fins!r}, but it must be a table of count, height and thickness.")
        if self._tube_kind.name in _SHAPED_OUTSIDE:
            raise MisfitError("fins", f"need a round, straight outside, which a {self._tube_kind.name} tube lacks.")
        self.fins = Block()
        with under("fins"):
            self._fin = add_fixed_inputs(self.fins, FINS, self.config.fins)

    def _set_standard_parts(self) -> Any:
        """Fix the inputs that sizes and a material stand for, and return that material."""
        if self.config.tube_size is not None:
            inner, outer = pipe_size(self.config.tube_size, "tube_size")
            self.tube_inner_diameter.fix(inner)
            self.tube_outer_diameter.fix(outer)
        if self.config.shell_size is not None:
            self.shell_diameter.fix(pipe_size(self.config.shell_size, "shell_size")[0])
        if self.config.wall_material is None:
            return None
        material = wall_material(self.config.wall_material)
        self.wall_conductivity.fix(material.conductivity)
        self.roughness.fix(material.roughness)
        return material

    def _area(self) -> Value:
        return self._shell_side.passage.area

    def _wall_resistance(self) -> Value:
        length = self._tubes * self.length
        return wall_resistance(self.tube_inner_diameter, self.tube_outer_diameter, self.wall_conductivity, length)

    def _add_results(self) -> None:
        super()._add_results()
        if self._fin:
            self.fin_efficiency = Expression(self.flowsheet().time, rule=as_rule(self._fin_efficiency))

    def _fin_efficiency(self, t: float) -> Value:
        side: Any = self._shell_side
        return mean(side.passage.fin_efficiency(side.surface_coefficient(t, cell)) for cell in self.cells)
