"""Limits on held results, as a search needs them.

A held result stays at its set point until its input meets a bound, so its limit has no slope that leads to that place.
The room that the input has left has one. It is zero from there on, so its effect can be added to the result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from heatx_idaes.studies.requirements import TOLERANCE, Requirement
from heatx_idaes.studies.scenario.operation import Hold
from heatx_idaes.studies.scenario.run import Scenario

#: Of the limit's size: the least that is added for an input that has all of its range left, or no bound.
_ROOM = 1e-3


def hold_of(limit: Requirement, holds: Sequence[Hold]) -> int | None:
    """Return the place of the hold whose result a limit is on, if there is one."""
    return next((i for i, hold in enumerate(holds) if str(hold.result) == str(limit.expression)), None)


def with_room(scenario: Scenario, limits: Sequence[Requirement]) -> list[Requirement]:
    """Return the limits of a solved flowsheet, end for end, with that room in those which a set point keeps."""
    if all(hold_of(limit, scenario.holds) is None for limit in limits):
        return list(limits)
    scenario.march.start()
    return [eased for limit in limits for eased in _ends(scenario, limit)]


def _ends(scenario: Scenario, limit: Requirement) -> Iterator[Requirement]:
    if (i := hold_of(limit, scenario.holds)) is None:
        yield limit
        return
    hold = scenario.holds[i]
    for sign, end in ((1, limit.low), (-1, limit.high)):
        if end is None:
            continue
        size, gain = limit.size(hold.at), float(scenario.march.holding.gains[i])
        bound, room = hold.max if sign * gain > 0 else hold.min, sign * _ROOM * size
        if bound is not None:
            least = _ROOM * size / (max(abs(bound), abs(hold.by.value)) or 1.0)
            room = math.copysign(max(abs(gain), least), gain) * (bound - hold.by)
        is_kept = gain and sign * (hold.at - end) >= -TOLERANCE * size
        expression = limit.expression + room if is_kept else limit.expression
        yield replace(limit, expression=expression, low=end if sign > 0 else None, high=None if sign > 0 else end)
