"""Several site files in one parameter."""

from __future__ import annotations

import os


def site_paths(text: str, folder: str = "") -> list[str]:
    """Split `text` at its commas, except those in the name of a file that exists. Paths count from `folder`."""

    def path(pieces: list[str]) -> str:
        return os.path.join(folder, os.path.expanduser(",".join(pieces).strip()))

    if text.startswith("[") and text.endswith("]") and not os.path.exists(path([text])):
        text = text[1:-1]  # a launch argument that was typed as a list
    pieces = text.split(",")
    paths = []
    while pieces:
        count = next((count for count in range(len(pieces), 1, -1) if os.path.exists(path(pieces[:count]))), 1)
        if count > 1 or pieces[0].strip():
            paths.append(path(pieces[:count]))
        pieces = pieces[count:]
    return paths
