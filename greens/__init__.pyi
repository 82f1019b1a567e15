from .layers import LayeredModel as LayeredModel
from .point_sources import GreensFunctions as GreensFunctions
from .point_sources import compute as compute
from .point_sources import point_source as point_source
from .sites import Site as Site
from .sites import read_sites as read_sites
from .travel_times import first_arrivals as first_arrivals
