"""MATLAB files of every version, from level 4 to 7.3. Start at `reading`."""
