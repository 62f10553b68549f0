"""The life-data and degradation calculators, and the charts of their results."""
