"""Results as charts. Each function gives None when its result has nothing to draw."""
