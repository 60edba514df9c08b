"""From measurements to slots: bands, the energy detector, rewards and the loop."""
