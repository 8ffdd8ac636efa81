"""Each module has `prepare(data, threads)`, which returns the function to time."""
