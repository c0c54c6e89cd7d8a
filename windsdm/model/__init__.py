"""What the user describes: the wind, the turbines, the box and the choice of method."""
