"""Importing the libraries that only some features need."""

import importlib
from typing import Any


def require(module: str, package: str, purpose: str) -> Any:
    """The module; or an `ImportError` that says what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package} ({error}); run: pip install '{package}'"
        ) from None
