"""Ground motion, intensity and site response from slip models and scenario earthquakes."""

import lazy_loader

# The public names stand in __init__.pyi. Loading them on first use keeps the command quick to start.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
