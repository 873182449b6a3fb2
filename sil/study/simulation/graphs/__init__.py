"""Graph designs. Each module's ``edges(size, rng, **options)`` gives the edges of one block."""
