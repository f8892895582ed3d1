"""With the fits on disk, a new process imports none of the libraries that they came from."""

import subprocess
import sys

USES = """
from pyomo.environ import ConcreteModel
from heatx_idaes import GasParameterBlock, LiquidParameterBlock, RefrigerantParameterBlock
from heatx_idaes.properties.gases.names import is_plain_gas

for name in ("water", "aniline", "cooling water", "30% ethylene glycol", "milk", "diesel"):
    ConcreteModel().liquid = LiquidParameterBlock(fluid=name)
ConcreteModel().gas = GasParameterBlock(fluid="air")
m = ConcreteModel()
m.refrigerant = RefrigerantParameterBlock(fluid="R134a")
"""
MORE = """
m.other_spelling = RefrigerantParameterBlock(fluid="r134A")
m.other_spelling.saturation_pressure(270)
assert [is_plain_gas(name, 300, 1e5) for name in ("water", "MEG-30%", "oxygen")] == [False, False, True]

import sys
assert not (imported := {"CoolProp", "thermo", "chemicals"} & set(sys.modules)), imported
"""


def test_a_warm_cache_spares_the_import_of_coolprop_and_thermo():
    exec(USES, {})
    subprocess.run([sys.executable, "-c", USES + MORE], check=True)
