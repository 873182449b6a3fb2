"""``search="full"``: its `stages`, where its paths end, and the rows of its ridge regressions."""
