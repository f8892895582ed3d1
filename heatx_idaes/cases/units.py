"""Read the keys of one unit's table in a case."""

import math
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from heatx_idaes.cases.connections import count_outlets
from heatx_idaes.cases.streams import split_guess
from heatx_idaes.quantities.inputs import Input, InputError, check_key, under
from heatx_idaes.quantities.reader import read_quantity
from heatx_idaes.unit_models.core.exchanger import MAX_CELLS, SIDES, ExchangerData
from heatx_idaes.unit_models.core.fouling_laws import fouling_table
from heatx_idaes.unit_models.costing import PRICE
from heatx_idaes.unit_models.double_pipe import LEG_OPTIONS, DoublePipeData

#: Each model's module, which is imported when a case asks for it.
MODELS = {
    "DoublePipe": "double_pipe",
    "SwirlEvaporator": "evaporator",
    "ScrapedPlate": "scraped_plate",
    "SerpentinePlate": "serpentine",
    "Pump": "equipment.pump",
    "Splitter": "equipment.junctions",
    "Mixer": "equipment.junctions",
    "Valve": "equipment.valves",
    "Heater": "equipment.heater",
    "Compressor": "equipment.compressor",
    "ExpansionValve": "equipment.valves",
}
#: A double pipe's keys, and those that follow from each.
_ALTERNATIVES = {
    "tube_size": ("tube_inner_diameter", "tube_outer_diameter"),
    "shell_size": ("shell_diameter",),
    "hairpins": ("length",),
}
_ROUNDING_OF_FRACTIONS = 1e-6
#: Options that follow from a case's other keys.
_IMPLIED_OPTIONS = ("dynamic", "has_holdup", "property_package", "property_package_args", "taped_passes")


def classes_of(model: str) -> tuple[Any, Any]:
    """Return a model's block, and the class of its data."""
    module = import_module(f"heatx_idaes.unit_models.{MODELS[model]}")
    return getattr(module, model), getattr(module, f"{model}Data")


def count_cells(table: Mapping[str, Any], kind: Any) -> int:
    """Count a unit's cells. A count that makes no sense is left for the unit to refuse."""
    counts = (table.get(key, kind.CONFIG[key]) for key in ("finite_elements", "passes", "gaps") if key in kind.CONFIG)
    return math.prod(count for count in counts if type(count) is int and 0 < count <= MAX_CELLS)


def keys_of(kind: Any) -> list[str]:
    """Return the keys that a kind of unit takes."""
    if not issubclass(kind, ExchangerData):
        return ["model", *kind.INPUTS, *kind.OPTIONS, *kind.PORT_KEYS, "price"]
    options = [key for key in kind.CONFIG if key not in (*_IMPLIED_OPTIONS, *kind.STREAMS)]
    inlets = [inlet for inlet, _ in kind.STREAMS.values()]
    return list(dict.fromkeys(["model", *kind.INPUTS, *options, *inlets, "price"]))


def read_price(given: Any) -> dict[str, float]:
    """Return the terms of a unit's price. A number is a fixed price."""
    table = given if isinstance(given, dict) else {"fixed": given}
    for key in table:
        check_key(key, PRICE)
    if "exponent" in table and "coefficient" not in table:
        raise InputError("coefficient", "is missing, so the exponent has no use. Give the price of 1 m².")
    return {key: read_quantity(key, entry, PRICE[key]) for key, entry in table.items()}


def read_option(kind: Any, key: str, given: Any, guesses: list[str]) -> Any:
    """Return an option with its quantities in SI units, and note the dotted names of those that are guesses."""
    if key.endswith("_fouling") and not (isinstance(given, dict) and "guess" not in given):
        given = fouling_table(given) if isinstance(given, str) and given[:1].isalpha() else {"resistance": given}
    if key == "fins" and given == "none":
        return None
    with under(key):
        specs = kind.option_inputs(key, given)
    if isinstance(specs, Input):
        return read_number(key, given, specs, guesses)
    if specs is None or not isinstance(given, dict):
        return given
    if key == "curve":
        return {name: _read_list(f"{key}.{name}", entry, specs.get(name)) for name, entry in given.items()}
    return {
        name: read_number(f"{key}.{name}", entry, specs[name], guesses) if name in specs else entry
        for name, entry in given.items()
    }


def _read_list(key: str, given: Any, spec: Input | None) -> Any:
    if spec is None or not isinstance(given, list):
        return given
    return [read_quantity(f"{key}.{i}", entry, spec) for i, entry in enumerate(given, 1)]


def read_number(key: str, given: Any, spec: Input, guesses: list[str]) -> float:
    """Return a quantity or a guess in SI units, and note the key of a guess."""
    given, is_guess = split_guess(key, given)
    if is_guess:
        guesses.append(key)
    number = read_quantity(key, given, spec)
    if not is_guess:
        spec.check_whole(key, number)
    return number


def set_input(variable: Any, key: str, given: Any, spec: Input, guesses: list[str]) -> None:
    """Fix one of a unit's Vars, which is None where its options have no use for it."""
    if given is None:
        if variable is not None and not all(item.fixed for item in variable.values()):
            raise InputError(key, f"is missing. Give the {spec.doc}.")
    elif variable is None:
        raise InputError(key, f"has no use with this unit's other keys. It is the {spec.doc}; remove it.")
    elif isinstance(given, list) and variable.is_indexed():
        for index, item in variable.items():
            item.fix(read_number(f"{key}.{index}", given[index - 1], spec, guesses))
    else:
        variable.fix(read_number(key, given, spec, guesses))


def read_legs(table: Mapping[str, Any]) -> dict[str, float]:
    """Return the inputs that a double pipe needs as options, and refuse two keys that say the same."""
    for key, others in _ALTERNATIVES.items():
        for other in others if key in table else ():
            if other in table:
                raise InputError(other, f"is given, and so is {key}, from which it follows. Keep one of them.")
    options = {key: read_number(key, table[key], DoublePipeData.INPUTS[key], []) for key in LEG_OPTIONS if key in table}
    if split_guess("hairpins", table.get("hairpins"))[1]:  # any number that the banks can share, until the guess is set
        options["hairpins"] = (
            math.prod(count for key in SIDES if type(count := table.get(f"{key}_branches")) is int) or 1
        )
    return options


def read_split(table: Mapping[str, Any], moved: Collection[str]) -> tuple[list[int], dict[str, Any]]:
    """Return a splitter's outlets that are given a fraction. One takes the rest: the last that no study moves."""
    if "fractions" not in table:
        return [], dict(table)
    count, given = count_outlets(table), table["fractions"]
    fractions, spec = given if isinstance(given, list) else [given], classes_of("Splitter")[1].INPUTS["fractions"]
    if len(fractions) not in (count, count - 1):
        raise InputError("fractions", f"lists {len(fractions)} values for {count} outlets. Give one for each.")
    guesses = list(moved)
    numbers = [read_number(f"fractions.{i}", entry, spec, guesses) for i, entry in enumerate(fractions, 1)]
    if len(fractions) == count and abs(sum(numbers) - 1) > _ROUNDING_OF_FRACTIONS:
        cure = "Leave the last out to give it the rest."
        raise InputError("fractions", f"add up to {sum(numbers):g}, but they must add up to 1. {cure}")
    fractions = [*fractions, max(1 - sum(numbers), 0)][:count]
    if not (still := [i for i in range(1, count + 1) if f"fractions.{i}" not in guesses]):
        raise InputError("fractions", "are all free, but one must take what the others leave. Give that a number.")
    return [i for i in range(1, count + 1) if i != still[-1]], {**table, "fractions": fractions}


def read_tapes(table: Mapping[str, Any]) -> tuple[list[int] | None, dict[str, Any]]:
    """Return the passes that have a tape, which all do unless ``tape_pitch`` says "none" or is left out."""
    pitch = table.get("tape_pitch", "none")
    if isinstance(pitch, list) and len(pitch) != table.get("passes", 1):
        raise InputError(
            "tape_pitch", f"lists {len(pitch)} values for {table.get('passes', 1)} passes. Give one for each."
        )
    taped = [
        i for i, entry in enumerate(pitch if isinstance(pitch, list) else [pitch], 1) if str(entry).lower() != "none"
    ]
    if not taped:
        return [], {key: entry for key, entry in table.items() if not key.startswith("tape_")}
    return taped if isinstance(pitch, list) else None, dict(table)
