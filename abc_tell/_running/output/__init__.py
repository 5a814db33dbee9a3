"""Read the result from what a simulator printed."""
