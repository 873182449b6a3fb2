"""Gene identifiers: their kinds, translation between them, and the files that link them."""

from sil.files.identifiers.id_map import IdMap

__all__ = ["IdMap"]
