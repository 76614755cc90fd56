import numba

from gwsbite.cli.compiling import compiling_notice


def kernel_of(module):
    def double(x):
        return 2 * x

    double.__module__ = module
    return numba.njit(double)


def test_compiling_is_mentioned_once_and_only_when_it_happens(capsys):
    double = kernel_of("gwsbite.search.fitting.support")
    for mentions in (1, 0):
        with compiling_notice():
            assert (double(1), double(1.5)) == (2, 3.0)
        said = capsys.readouterr().err
        assert (said.count("Compiling"), said.count("fitting")) == (mentions, mentions)
