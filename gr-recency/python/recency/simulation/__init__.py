"""Monte Carlo studies of the policies on modelled channels. Start at `study.simulate`."""
