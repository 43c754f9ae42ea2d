/** Writes one dataset whole, as NetCDF-3, and as two parts with their own units of time; the first also as Zarr. */
export const MAKE_FILES = `
import sys, numpy as np, pandas as pd, xarray as xr
folder = sys.argv[1]
random = np.random.default_rng(0)
dims, shape = ("time", "lat", "lon"), (10, 5, 6)
gaps = lambda values: np.where(random.random(shape) < 0.2, np.nan, values)
times = pd.date_range("2020-01-01", periods=10, freq="6h")
data = xr.Dataset(
    {
        "t": (dims, gaps(random.normal(280, 9, shape)).astype("f4"), {"units": "K", "long_name": "température"}),
        "sp": (dims, gaps(1000 + random.integers(-999, 999, shape) / 4), {"units": "hPa"}),
        "rain": (dims, gaps(random.random(shape)).astype("f4")),
        "count": (dims, random.integers(0, 9, shape).astype("i4")),
        "height": (("lat", "lon"), random.random(shape[1:])),
        "time_bnds": (("time", "ends"), np.stack([times - pd.Timedelta("6h"), times], 1)),
    },
    {"time": ("time", times, {"bounds": "time_bnds"}), "lat": np.arange(5.0), "lon": np.arange(6, dtype="f4"), "level": 2.0},
    {"title": "Test", "sizes": [1, 2]},
)
def encoding(units, **storage):
    time = {"units": units, "dtype": "i4"}
    return {
        "t": storage,
        "sp": {"dtype": "i2", "scale_factor": 0.25, "add_offset": 1000.0, "_FillValue": -32768},
        "rain": {"_FillValue": 1e37},
        "time": time,
        "time_bnds": time,
    }
deflated = dict(zlib=True, shuffle=True, chunksizes=(1, 5, 6))
data.to_netcdf(folder + "/whole.nc", encoding=encoding("hours since 2020-01-01"))
data.to_netcdf(folder + "/classic.nc", format="NETCDF3_64BIT", unlimited_dims=["time"], encoding=encoding("hours since 2020-01-01"))
data.isel(time=slice(6)).to_netcdf(folder + "/part0.nc", encoding=encoding("hours since 2020-01-01", **deflated))
data.isel(time=slice(6, 10)).to_netcdf(folder + "/part1.nc", encoding=encoding("minutes since 2020-01-02", **deflated))
data.isel(time=slice(6)).to_zarr(folder + "/theirs.zarr", encoding=encoding("hours since 2019-01-01", chunks=(4, 5, 6)))
`;
