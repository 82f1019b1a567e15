from .errors import AsperityWarning as AsperityWarning
from .errors import InputError as InputError
from .fault import Fault as Fault
from .fault import Hypocentre as Hypocentre
from .formats import read_model as read_model
from .slip_model import SlipModel as SlipModel
from .slip_rate import SlipHistory as SlipHistory
