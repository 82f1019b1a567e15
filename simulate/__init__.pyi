from .scenario.builder import build_scenario as build_scenario
from .scenario.regions import cell_regions as cell_regions
from .scenario.scaling import recipe as recipe
