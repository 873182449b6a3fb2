"""Gene identifiers: their kinds, translation between them, and the files that link them."""
