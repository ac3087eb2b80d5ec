"""From a config to agents at their desks, in a simulation or on a live venue."""
