"""A simulated pump, rock and set of sensors."""
