"""Works out which column of a table holds what, and reads the values in those columns."""
