"""Pictures of a farm and its wind. Importing this package imports nothing heavy."""
