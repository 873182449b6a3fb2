"""The formats of data files, each read into a grid of cells. `matrices` chooses among them."""
