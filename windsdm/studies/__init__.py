"""Studies made of many runs: sweeps, averages over direction, and yearly energy."""
