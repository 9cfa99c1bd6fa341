"""From a recorded reference to the phase of every sample. `finding` chooses among the ways."""
