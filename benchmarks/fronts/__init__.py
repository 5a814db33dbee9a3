"""Several objectives: the hypervolume of the default colony's results against its peers'."""
