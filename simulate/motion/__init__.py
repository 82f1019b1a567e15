"""Ground motion of a slip model in flat layers, from zero frequency up."""
