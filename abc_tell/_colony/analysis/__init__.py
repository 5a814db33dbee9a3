"""What the results say: the front, the recommendation and predictions."""
