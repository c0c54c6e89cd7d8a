"""What a run gives back: tables, fields, distributions, files and VTK data."""
