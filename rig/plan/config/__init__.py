"""The rig file: what a lab has, and how it is wired."""
