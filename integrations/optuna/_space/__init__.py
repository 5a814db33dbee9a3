"""The search space that a study's trials reveal, as the space of a colony."""
