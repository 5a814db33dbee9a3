"""Run the published variants at their papers' settings, and compare with the printed tables."""
