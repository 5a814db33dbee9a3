"""What the evaluators ask of the operating system and of a scheduler."""
