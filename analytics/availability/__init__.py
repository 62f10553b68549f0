"""Availability of a repairable system whose data is vague, after Garg's intuitionistic lambda-tau method."""
