"""Real experiments in batches: full tables of choices, pools, and a sparse mixture."""
