"""Checking what users pass, and bringing it to the form that kernels take."""
