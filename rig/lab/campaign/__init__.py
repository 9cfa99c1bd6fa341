"""Campaigns: from a file of sweeps to runs on disk."""
