"""The time step, and the `Simulation` that drives it. Only this package calls the kernels."""
