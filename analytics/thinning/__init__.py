"""Wall thinning of vessels, exchangers and piping. docs/thinning.md gives the method."""
