"""Tables and pictures of simulations and comparisons."""
