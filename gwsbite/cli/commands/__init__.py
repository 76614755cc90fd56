"""The commands: each file has one's options, its help, and what it does.

A command returns its exit status. It imports what is heavy only when it runs, so help is instant.
"""

import click

from gwsbite._version import __version__
from gwsbite.cli.commands import (
    clean,
    compiling,
    denoise,
    inspect,
    report,
    search,
    simulate,
    target,
)

COMMANDS = (
    search.detect,
    search.efficiency,
    target.target,
    clean.clean,
    denoise.denoise,
    inspect.inspect,
    simulate.simulate,
    report.report,
    compiling.compile_kernels,
)


@click.group(
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="gwsbite %(version)s")
def program() -> None:
    """Denoise multichannel recordings, and search them for gravitational-wave bursts.

    \b
    To begin:
      gwsbite simulate --out fake.h5     two detectors, a chirp and a glitch
      gwsbite inspect fake.h5            what the file holds
      gwsbite detect fake.h5 --out run   the bursts; then open run/report.html

    An INPUT is a file (HDF5, .gwf, .npy or text), a folder or a glob. A captor is one channel;
    H1=path names the one in a file. Settings come from a YAML job file and from --set. Every
    run folder has a job.yaml that lists them with their values.

    Exit status: 0 done, 1 some chunks failed, 2 bad input.
    """
