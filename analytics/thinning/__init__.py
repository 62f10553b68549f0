"""Wall thinning of vessels, exchangers and piping. docs/thinning.md and docs/forecast.md give the method."""
