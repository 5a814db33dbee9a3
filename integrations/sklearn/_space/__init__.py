"""``param_distributions`` as the space of a colony."""
