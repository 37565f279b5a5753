"""The families of FPGAs, with one folder for each.

Its `__init__.py` has the family's facts and tool settings, `cells.py` its Amaranth primitives and platforms,
and `models/` a Verilog model of each cell, for simulation.
"""

from rlut.families.device import Device
from rlut.families.ecp5 import ECP5, ECP5_7, ECP5_8
from rlut.families.ice40 import ICE40, ICE40_LP, ICE40_UP
from rlut.families.xilinx import SERIES7, XILINX

DEVICES: dict[str, Device] = {device.name: device for device in (XILINX, ECP5, ICE40)}
BY_TITLE = {
    device.title: device for device in (*DEVICES.values(), SERIES7, ECP5_7, ECP5_8, ICE40_LP, ICE40_UP)
}
