"""`compile`."""

import click

from gwsbite.cli.terminal import say

SECONDS = 128
LONGEST = 8
"""Seconds: enough to bring in the search for tracks."""


@click.command("compile")
def compile_kernels() -> int:
    """Compile now, so that the first search need not.

    Run it before an install becomes read-only, as in a container's image. It searches and denoises
    a short simulation.

    \b
    Examples:
      gwsbite compile                          beside the install
      NUMBA_CACHE_DIR=cache gwsbite compile    in that folder
    """
    from pathlib import Path

    import numpy as np

    import gwsbite
    from gwsbite.cli.compiling import compiling_notice
    from gwsbite.core.cache_folders import folder_to_write
    from gwsbite.errors import RunError

    package = Path(gwsbite.__file__).parent
    folder = folder_to_write(package)
    if not folder:
        raise RunError("there is nowhere to keep compiled code: set NUMBA_CACHE_DIR to a folder")
    with compiling_notice():
        recording = gwsbite.simulate(settings={"simulate.duration": SECONDS})
        gwsbite.detect(recording)
        gwsbite.detect(recording, settings={"search.longest": LONGEST, "background.years": 0})
        gwsbite.detect(recording, config="paper")
        gwsbite.denoise(np.random.default_rng(0).normal(size=(2, 1024)))
    say(f"The compiled code is in {folder.parent}")
    return 0
