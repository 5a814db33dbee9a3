"""The results that are in, and how they rank."""
