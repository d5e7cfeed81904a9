"""What a logic tree does to the hazard at one site, given the rates of a user's source model."""
