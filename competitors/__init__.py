"""The methods that SIL is compared with, one file each."""

from pkgutil import extend_path

# A study's own competitors/ comes first, wherever Python's path has it.
_installed, *_others = extend_path(__path__, __name__)
__path__ = [*_others, _installed]
