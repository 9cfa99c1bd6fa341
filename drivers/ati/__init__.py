"""ATI's six-axis load cells."""
