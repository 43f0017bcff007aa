"""A stress state from two point processes, after Wickramasuriya and Faghih."""
