"""Makes the data for bench/archive.js, and does the same jobs with xarray and dask."""
import json
import sys
import time

import dask
import numcodecs
import numpy as np
import xarray as xr

CODEC = numcodecs.Blosc("zstd", 3, numcodecs.Blosc.SHUFFLE)


def field(steps, ny=720, nx=1440):
    """Smooth weather with noise, rounded as GRIB's 16 bits round it."""
    import dask.array

    y, x = np.meshgrid(np.linspace(-1.5, 1.5, ny, dtype="f4"), np.linspace(0, 6.28, nx, dtype="f4"), indexing="ij")

    def at(step):
        noise = np.random.default_rng(step).standard_normal((ny, nx), dtype="f4")
        waves = 250 + 40 * np.cos(y) + 8 * np.sin(5 * x + 0.1 * step) * np.sin(4 * y) + 0.05 * noise
        return (np.round(waves * 512) / 512).astype("f4")

    values = dask.array.stack([dask.array.from_delayed(dask.delayed(at)(step), (ny, nx), "f4") for step in range(steps)])
    times = np.datetime64("2020-01-01", "ns") + np.arange(steps) * np.timedelta64(1, "h")
    coords = {"time": times, "lat": np.linspace(-90, 90, ny), "lon": np.arange(nx) / 4}
    return xr.Dataset({"t": (("time", "lat", "lon"), values, {"units": "K"})}, coords)


def make(path, steps):
    data = field(int(steps))
    if path.endswith(".nc"):
        encoding = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": (1, 720, 1440)}
        data.to_netcdf(path, encoding={"t": encoding})
    else:
        data.to_zarr(path, encoding={"t": {"compressor": CODEC}})


def write(data, output):
    data.t.encoding = {}
    data.to_zarr(output, encoding={"t": {"compressor": CODEC}}, consolidated=True)


def convert(source, output, chunks):
    chunks = json.loads(chunks)
    write(xr.open_dataset(source, chunks={"time": chunks["time"]}).chunk(chunks), output)


def rechunk(source, output, chunks):
    write(xr.open_zarr(source).chunk(json.loads(chunks)), output)


def same(ours, theirs):
    a, b = xr.open_zarr(ours), xr.open_zarr(theirs)
    assert a.t.encoding["chunks"] == b.t.encoding["chunks"]
    xr.testing.assert_identical(a, b)


started, cpu_started = time.perf_counter(), time.process_time()
{"make": make, "convert": convert, "rechunk": rechunk, "same": same}[sys.argv[1]](*sys.argv[2:])
print(json.dumps({"seconds": time.perf_counter() - started, "cpuSeconds": time.process_time() - cpu_started}))
