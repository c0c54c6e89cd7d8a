"""Reading input files: one module a format, over one text-and-table layer."""
