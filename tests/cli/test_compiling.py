import numba

from gwsbite.cli.compiling import compiling_notice


def test_compiling_is_mentioned_once_and_only_when_it_happens(capsys):
    double = numba.njit(lambda x: 2 * x)
    for mentions in (1, 0):
        with compiling_notice():
            assert (double(1), double(1.5)) == (2, 3.0)
        assert capsys.readouterr().err.count("Compiling") == mentions
