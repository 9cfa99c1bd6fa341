"""Listing, making and checking device plug-ins."""
