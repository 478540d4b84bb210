"""Progress bars."""

from typing import Any

from ._options import check_flag


def progress_bar(total: int | None, description: str, progress: bool | None) -> Any:
    """Return a tqdm bar. With `progress` None, it appears only once the work proves slow."""
    from tqdm import tqdm

    if progress is None:
        return tqdm(total=total, desc=description, delay=3, leave=False)
    return tqdm(total=total, desc=description, disable=not check_flag("progress", progress))
