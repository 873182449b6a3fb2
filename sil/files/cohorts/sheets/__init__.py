"""Clinical sheets and CLS files, and their join with the samples of a data file."""
