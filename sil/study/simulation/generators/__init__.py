"""The built-in generators. Like a user's, each has ``generate(design, rng, **options)``."""
