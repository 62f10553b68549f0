"""How thinning forecasts fared against the campaigns that came after them."""
