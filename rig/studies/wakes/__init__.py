"""Planned and measured motions, put through the vortex solvers."""
