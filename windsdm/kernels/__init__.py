"""Compiled loops over particles and cells: stateless functions that allocate nothing."""
