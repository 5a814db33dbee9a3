"""What pruned trials teach: the value that each would have reached, and how to pass the pruner."""
