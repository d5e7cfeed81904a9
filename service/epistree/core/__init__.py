"""What every other package shares: base classes, warnings, IMTs, names and progress."""
