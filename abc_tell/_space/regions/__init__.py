"""The rows that rules allow: the nearest ones, random ones, and all of them."""
