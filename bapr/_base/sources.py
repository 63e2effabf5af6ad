"""The kernels' source as it was when bapr was imported.

Modules load on first use, and bapr may be upgraded under a running process. The code in memory can
then be of either release, so none of it may be stored or looked up under the key of one.
"""

import os

_KERNELS = os.path.join(os.path.dirname(os.path.dirname(__file__)), "kernels")


def _files(folder: str) -> list[str]:
    paths = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name != "__pycache__"]
        paths += [os.path.join(parent, name) for name in names if name.endswith(".py")]
    return sorted(paths)


def _stamps() -> list[tuple[str, int, int, int]] | None:
    """They are far quicker to take than the contents. None while files come and go."""
    try:
        return [(path, *_stamp(path)) for path in _files(_KERNELS)]
    except OSError:
        return None


def _stamp(path: str) -> tuple[int, int, int]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns, status.st_ino


_AT_IMPORT = _stamps()


def are_as_imported() -> bool:
    return _AT_IMPORT is not None and _stamps() == _AT_IMPORT


def digest() -> bytes:
    """Of the files as they are now."""
    import hashlib  # which `import bapr` need not wait for

    contents = hashlib.sha256()
    for path in _files(_KERNELS):
        with open(path, "rb") as file:
            contents.update(file.read())
    return contents.digest()
