"""Text from the system under any locale. `sil init` needs it, so it loads no numpy."""


def from_locale(name: str) -> str:
    """Return an argument or a file's name as it was typed, if its locale could not read UTF-8."""
    try:
        return name.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return name
