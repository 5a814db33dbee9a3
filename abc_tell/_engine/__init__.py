"""The cycle that every variant runs, the food sources, and what a recipe is made of."""
