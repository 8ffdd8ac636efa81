"""Write one stream and one map in random valid forms."""

import gzip

import h5py
import healpy as hp
import numpy as np
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from literal import sky_and_stream

SKY, _DATA = sky_and_stream(600, nside=1)
BAD = _DATA["time"] % 11 == 3
MAPS = np.random.default_rng(1).normal(size=(3, 192))
SEEN = np.arange(192) % 7 != 2


def write_stream(path, rng):
    """Its map is SKY's Q and U, in µK times the factor returned; BAD samples are spoiled."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    sign, (unit, factor) = one_of(1, -1), one_of(("uK", 1), ("mK", 1e-3), ("K", 1e-6))
    angle, per_radian = one_of(("rad", 1), ("deg", 180 / np.pi), ("arcmin", 10800 / np.pi))
    clock, step, zero = one_of(("s", 1, 1.7e9), ("ms", 1e3, 0), ("d", 1 / 86400, 59000.0))
    theta, phi = _DATA["theta"] * per_radian, _DATA["phi"] * per_radian
    latitude = np.pi / 2 * per_radian - theta
    pointing = one_of(
        {"theta": theta, "phi": phi}, {"ra": phi, "dec": latitude}, {"glon": phi, "glat": latitude}
    )
    columns = {name: (values, angle) for name, values in pointing.items()}
    columns["psi"] = sign * _DATA["psi"] * per_radian, angle
    columns |= {"q": (_DATA["q"] * factor, unit), "u": (sign * _DATA["u"] * factor, unit)}
    meta = {one_of("POLCCONV", "POLCONV"): "IAU" if sign < 0 else "COSMO"}
    if rng.random() < 0.7:
        columns["time"] = zero + _DATA["time"] * step, clock
    else:
        meta["FSAMP"] = 1.0
    form = one_of("fits", "vectors", "hdf5", "records", "ecsv", "csv", "npz")
    null = one_of(
        "nan", "unseen", "flag", "weight", *["mask"] * (form in ("fits", "records", "ecsv"))
    )
    q = np.where(BAD, {"nan": np.nan, "unseen": hp.UNSEEN}.get(null, 77.0), columns["q"][0])
    columns["q"] = MaskedColumn(q, mask=BAD) if null == "mask" else q, unit
    columns |= {"flag": {"flag": (4 * BAD, "")}, "weight": {"weight": (1.0 - BAD, "")}}.get(
        null, {}
    )
    columns |= one_of({}, {"housekeeping": (rng.random(600), "")})
    case = one_of(str.lower, str.upper, str.title)
    columns = {case(name): columns[name] for name in rng.permutation(list(columns))}
    units = {name: unit for name, (_, unit) in columns.items() if unit}
    values = {name: column for name, (column, _) in columns.items()}

    if form == "hdf5":
        with h5py.File(path, "w") as file:
            file.attrs.update(meta)
            for name, column in values.items():
                stored = column.astype(column.dtype.newbyteorder(one_of("<", ">")))
                file[f"{one_of('a', 'b/c')}/{name}"] = one_of(stored, stored[None], stored[:, None])
            file.visititems(
                lambda name, node: node.attrs.update(units=units.get(name.split("/")[-1], ""))
            )
    elif form == "npz":
        with path.open("wb") as file:
            described = {f"{name}_unit": unit for name, unit in units.items()}
            one_of(np.savez, np.savez_compressed)(file, **values, **described, **meta)
    elif form == "csv":
        separator, decimal = one_of((",", "."), (";", ","), ("\t", "."), ("|", "."))
        rows = [[f"{n} [{units[n]}]" if n in units else n for n in values]]
        rows += [
            [repr(v).replace(".", decimal) for v in row]
            for row in np.column_stack(list(values.values())).tolist()
        ]
        lines = [f"# {key} = {value}" for key, value in meta.items()] + [
            separator.join(row) for row in rows
        ]
        path.write_bytes(
            one_of("\n", "\r\n").join(lines).encode(one_of("utf-8", "utf-8-sig", "utf-16"))
        )
    else:
        shaped = {n: v.reshape(-1, 20) for n, v in values.items()} if form == "vectors" else values
        options = {
            "records": {"format": "hdf5", "path": "x/y", "serialize_meta": True},
            "ecsv": {"format": "ascii.ecsv", "serialize_method": one_of("data_mask", "null_value")},
        }.get(form, {"format": "fits", "serialize_method": one_of("data_mask", "null_value")})
        Table(shaped, units=units, meta=meta).write(path, **options)
    if form in ("fits", "vectors", "ecsv", "csv") and rng.random() < 0.3:
        path.write_bytes(gzip.compress(path.read_bytes()))
    return factor


def write_map(path, rng):
    """It holds MAPS, in µK, where they are SEEN."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    sign, (unit, factor) = one_of(1, -1), one_of(("uK", 1), ("mK", 1e-3), ("K_CMB", 1e-6))
    nest, blank = one_of(False, True), one_of(hp.UNSEEN, np.nan, 0.0, -999.0, None)
    maps = np.where(SEEN, MAPS * factor * [[1], [1], [sign]], blank or 0)
    ring = hp.nest2ring(4, np.arange(192)) if nest else np.arange(192)
    pixels = rng.permutation(np.flatnonzero(SEEN[ring])) if blank is None else np.arange(192)
    header = {
        "ORDERING": "NESTED" if nest else "RING",
        "NSIDE": 4,
        "POLCCONV": "IAU" if sign < 0 else "COSMO",
    }
    header |= (
        {"BAD_DATA": blank} if blank == -999 else {"INDXSCHM": "EXPLICIT"} if blank is None else {}
    )
    index = {one_of("PIXEL", "HPX"): pixels} if blank is None else {}
    names = one_of(
        ["TEMPERATURE", "Q_POLARISATION", "U_POLARISATION"],
        ["I_STOKES", "Q_STOKES", "U_STOKES"],
        ["T", "Q", "U"],
    )
    rows = maps[:, ring[pixels]].reshape(3, -1, *one_of((), (12,)) * (blank is not None))
    if rng.random() < 0.3:
        parts = {name: {"SIGNAL": row} for name, row in zip(names, rows, strict=True)}
    else:
        parts = {"xtension": {names[k]: rows[k] for k in rng.permutation(3)}}
    hdus = [fits.BinTableHDU(Table(index | part), name=name) for name, part in parts.items()]
    for hdu in hdus:
        hdu.header.update(
            header | {f"TUNIT{n + 1}": unit for n in range(len(index), len(hdu.columns))}
        )
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(path, checksum=one_of(False, True))
    if rng.random() < 0.3:
        path.write_bytes(gzip.compress(path.read_bytes()))
