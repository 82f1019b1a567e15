from .motion.synthetics import GroundMotion as GroundMotion
from .motion.synthetics import ground_motion as ground_motion
from .motion.synthetics import permanent_displacement as permanent_displacement
from .scenario.builder import build_scenario as build_scenario
from .scenario.regions import cell_regions as cell_regions
from .scenario.scaling import recipe as recipe
