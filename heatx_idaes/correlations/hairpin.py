"""What a hairpin loses outside its straight legs, in velocity heads ρ w² / 2. N hairpins in series turn 2 N - 1 times.

The allowances are those of Ray and Das, *Process Equipment and Plant Design*, section 3.2.7.
"""

from math import pi

from heatx_idaes.correlations.return_bend import bend_excess_coefficient
from heatx_idaes.correlations.smooth import Value, blend
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import turbulent_share
from heatx_idaes.correlations.validity import valid_for

#: One turn of the shell's stream, through a return housing or a crossover, on the velocity in the legs.
SHELL_RETURN_COEFFICIENT = 1.0
#: Both tube sheets of one hairpin with several tubes, on the velocity in the tubes. A single tube has none.
TUBE_SHEETS_COEFFICIENT = 1.0


@valid_for(bend_ratio=(0.5, None))
def tube_return_coefficient(reynolds: Value, friction_factor: Value, bend_ratio: Value) -> Value:
    """Velocity heads lost in one return bend of the tube, in any regime, with the friction along its arc."""
    return friction_factor * pi * bend_ratio + bend_excess_coefficient(reynolds, friction_factor, bend_ratio)


@valid_for(reynolds=(100, None))
def nozzle_coefficient(reynolds: Value) -> Value:
    """Velocity heads lost in a shell's two nozzles together, on the velocity and the Reynolds number in a nozzle."""
    return blend(3.0, 1.5, turbulent_share(reynolds))


explain(__name__)
