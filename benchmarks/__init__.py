"""Measurements of windsdm: its accuracy, its speed and its peers."""
