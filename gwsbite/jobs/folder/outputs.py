"""Writing a run's results into its folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import h5py
import numpy as np
from h5py import h5a, h5d, h5s, h5t

from gwsbite.core.arrays import Table
from gwsbite.data import Series, write_segments
from gwsbite.jobs.folder import run_folder as names
from gwsbite.jobs.folder.dates import with_utc
from gwsbite.jobs.folder.files import (
    append_group,
    atomic,
    atomic_hdf5,
    write_csv,
    write_json,
    write_table,
)
from gwsbite.jobs.folder.results import Coverage, Curve, Efficiency, Noise
from gwsbite.jobs.folder.sky_maps import add_name, write_sky_map
from gwsbite.jobs.folder.tables import columns_of, store_columns, table_of
from gwsbite.jobs.folder.view_files import Views, store_views
from gwsbite.network import SITES
from gwsbite.search.results import LATER_COLUMNS, Assessment
from gwsbite.search.waveforms.estimate import COLUMNS, LEVEL, Estimate

LEVEL_TYPE = np.dtype([("id", "i8"), *LEVEL.descr])
CURVE_COLUMNS = (
    "family",
    "axis",
    "amplitude",
    "injected",
    "found",
    "efficiency",
    "low",
    "high",
    "half",
    "half_error",
)


def write_bursts(folder: Path, bursts: Table, estimates: Iterable[tuple[int, Estimate]]) -> None:
    """The table, and each (id, estimate) as it comes, so that few are in memory at once.

    The table that is written has the estimates' columns too.
    """
    table = _with_columns(bursts)
    rows = {burst: index for index, burst in enumerate(table["id"].tolist())}
    # An earlier attempt may have numbered its bursts otherwise.
    for maps, ending in ((names.SKY_MAPS, ".fits"), (names.MULTIORDER, ".multiorder.fits")):
        for path in (folder / maps).glob(f"*{ending}"):
            if path.name.removesuffix(ending).isdigit():
                path.unlink()
    with atomic_hdf5(folder / names.BURSTS) as file:
        waveforms = file.create_group("waveforms")
        levels = [np.empty(0, LEVEL_TYPE)]
        for burst, estimate in estimates:
            row = table[rows[burst]]
            for column, value in estimate.columns.items():
                row[column] = value
            _write_waveforms(waveforms.create_group(str(burst)), estimate)
            if estimate.sky:
                sites = [name for name in estimate.waveforms if name in SITES]
                path = names.sky_map_path(folder, burst)
                write_sky_map(path, estimate.sky, row, sites)
                add_name(path, names.multiorder_path(folder, burst))
            levels.append(_numbered(burst, estimate.levels))
        all_levels = np.concatenate(levels)
        file["levels"] = all_levels[np.argsort(all_levels["id"], kind="stable")]
        file["bursts"] = table
    write_table(folder / names.BURSTS_TABLE, with_utc(table))


def write_summary(
    folder: Path, captors: Sequence[str], fdr: float, caveats: list[str], coverage: Coverage
) -> None:
    with atomic(folder / names.SEARCHED) as draft:
        write_segments(draft, coverage.all_searched)
    summary = {
        "captors": captors,
        "fdr": fdr,
        "caveats": caveats,
        "failures": [failure._asdict() for failure in coverage.failures],
        "searched": [
            {"captors": network, "seconds": times.duration, "segments": list(times)}
            for network, times in coverage.searched.items()
        ],
        "left_out": [
            {"reason": reason, "seconds": times.duration, "segments": list(times)}
            for reason, times in coverage.left_out.items()
        ],
    }
    write_json(folder / names.SUMMARY, summary)


def write_details(
    folder: Path,
    assessment: Assessment,
    noise: Noise,
    efficiency: Efficiency | None,
    views: Views | None = None,
) -> None:
    """The arrays that the report draws."""
    with atomic_hdf5(folder / names.DETAILS) as file:
        backgrounds = file.create_group("backgrounds")
        captors = file.create_group("noise")
        for network, background in assessment.backgrounds.items():
            append_group(backgrounds, vars(background)).attrs["captors"] = list(network)
        for captor, spectrum in noise.spectra.items():
            group = append_group(captors, {})
            group.attrs["captor"] = captor
            group.create_group("spectrum").update(vars(spectrum))
            levels = group.create_group("levels")
            for level in noise.variances[captor]:
                append_group(levels, level._asdict())
        if efficiency:
            _store_efficiency(file.create_group("efficiency"), efficiency)
        store_views(file, views or {})


def write_efficiency(folder: Path, efficiency: Efficiency) -> None:
    rows = (row for curve in efficiency.curves for row in _curve_rows(curve))
    write_csv(folder / names.CURVES_TABLE, CURVE_COLUMNS, rows)
    write_table(folder / names.INJECTIONS_TABLE, efficiency.injections)
    if efficiency.sensitivity is not None:
        write_table(folder / names.SENSITIVITY_TABLE, efficiency.sensitivity)


def _curve_rows(curve: Curve) -> Iterable[Sequence[object]]:
    bins = curve.amplitudes, curve.injected, curve.found, curve.efficiency, curve.low, curve.high
    for values in zip(*bins, strict=True):
        yield curve.family, curve.axis, *values, curve.half, curve.half_error


def _store_efficiency(group: h5py.Group, efficiency: Efficiency) -> None:
    group.attrs["far"] = efficiency.far
    curves = group.create_group("curves")
    for curve in efficiency.curves:
        append_group(curves, vars(curve))
    store_columns(group, "injections", efficiency.injections)
    if efficiency.sensitivity is not None:
        group.attrs["energy"] = efficiency.energy
        store_columns(group, "sensitivity", efficiency.sensitivity)


def _with_columns(bursts: Table) -> Table:
    """A copy of the table, with empty cells for what the estimates add."""
    columns = columns_of(bursts)
    columns |= {name: np.full(len(bursts), np.nan) for name in COLUMNS if name not in columns}
    order = sorted(columns, key=lambda name: name in LATER_COLUMNS)
    return table_of({name: columns[name] for name in order})


def _write_waveforms(group: h5py.Group, estimate: Estimate) -> None:
    group.attrs[names.NO_SKY] = estimate.no_sky
    for captor, waveform in estimate.waveforms.items():
        own = group.create_group(captor)
        for name, series in vars(waveform).items():
            # The square of a strain underflows in single precision.
            kind = h5t.NATIVE_DOUBLE if name.startswith("strain") else h5t.NATIVE_FLOAT
            if series is not None:
                _write_short(own, name.encode(), series, kind)


def _write_short(group: h5py.Group, name: bytes, series: Series, kind: h5t.TypeID) -> None:
    """The least that GWpy reads, by HDF5's own calls: `write_series` takes four times as long."""
    samples = np.ascontiguousarray(series.samples, kind.dtype)
    dataset = h5d.create(group.id, name, kind, h5s.create_simple(samples.shape))
    dataset.write(h5s.ALL, h5s.ALL, samples, kind)
    for key, value in ((b"x0", series.start), (b"dx", 1 / series.rate)):
        attribute = h5a.create(dataset, key, h5t.NATIVE_DOUBLE, h5s.create(h5s.SCALAR))
        attribute.write(np.array(value, float), h5t.NATIVE_DOUBLE)


def _numbered(burst: int, levels: Table) -> Table:
    return np.array([(burst, *row) for row in levels.tolist()], LEVEL_TYPE)
