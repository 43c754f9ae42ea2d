import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { readTimes } from "../../src/dataset/times.js";
import { openDataset } from "../../src/formats/open.js";
import { scratchFolder } from "../support/files.js";
import { writeNetcdf3 } from "../support/netcdf3.js";
import { isotach } from "../support/processes.js";
import { valuesOf } from "../support/variables.js";
import { indicesOf, put, ramp } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const TILES = ramp(6, 1);
const valueAt = (day, tile, y, x) => 1000 * day + 100 * tile + 10 * y + x;

/** Cells `x` and `y` onward of a tile of 4 by 4, on one day. Corners are shared with the neighbours. */
function writePiece(path, { day, tile, x = 0, y = 0, size = 4 }) {
  const axis = (name, first, extra = 0) => [
    [name],
    ramp(size + extra, first + 1),
    size < 4 ? { domain_decomposition: [1, 4 + extra, first + 1, first + size + extra] } : {},
  ];
  const plane = (columns, at) =>
    indicesOf([size, columns]).map(([row, column]) => valueAt(at, tile, y + row, x + column));
  writeNetcdf3(
    path,
    { time: 1, grid_yt: size, grid_xt: size, grid_x: size + 1, nv: 2 },
    {
      time: [["time"], [0], { units: `days since 2020-01-0${day}`, calendar: "JULIAN", bounds: "time_bnds" }],
      time_bnds: [["time", "nv"], [0, 1], { units: "days" }],
      grid_yt: axis("grid_yt", y),
      grid_xt: axis("grid_xt", x),
      grid_x: axis("grid_x", x, 1),
      ps: [["time", "grid_yt", "grid_xt"], plane(size, day)],
      edge: [["grid_yt", "grid_x"], plane(size + 1, 0)],
    },
  );
}

function writeRun(name) {
  for (const tile of TILES) {
    writePiece(scratch(name, `history/2020010200/atmos.tile${tile}.nc`), { day: 2, tile });
    for (const [number, [y, x]] of indicesOf([2, 2]).entries()) {
      const path = scratch(name, `history/2020010100/atmos.tile${tile}.nc.000${3 - number}`);
      writePiece(path, { day: 1, tile, x: 2 * x, y: 2 * y, size: 2 });
    }
    writePiece(scratch(name, `20200101.daily.tile${tile}.nc`), { day: 1, tile });
  }
  put(scratch(name, "RESTART/fv_core.res.tile1.nc"), "not to be opened");
  return scratch(name);
}
const run = writeRun("run [1]");

test("sub-tiles, tiles and segments make one variable", async () => {
  const { variables, warnings } = await openDataset(run, { history: "atmos" });
  const ps = variables.get("ps");
  expect([ps.dims, warnings]).toEqual([["time", "tile", "grid_yt", "grid_xt"], []]);
  expect(await valuesOf(ps)).toEqual(
    indicesOf([2, 6, 4, 4]).map(([day, tile, y, x]) => valueAt(day + 1, tile + 1, y, x)),
  );
  expect(await valuesOf(variables.get("edge"))).toEqual(
    indicesOf([6, 4, 5]).map(([tile, y, x]) => valueAt(0, tile + 1, y, x)),
  );
  expect(await readTimes(ps.coords.get("time"))).toEqual(["2020-01-01T00:00:00Z", "2020-01-02T00:00:00Z"]);
  expect([await valuesOf(ps.coords.get("tile")), await valuesOf(ps.coords.get("grid_xt"))]).toEqual([
    TILES,
    [1, 2, 3, 4],
  ]);
  expect(await valuesOf(variables.get("time_bnds"))).toEqual([0, 1, 1, 2]);
});

test("several histories are groups, and inspect selects from them", async () => {
  const args = [
    "--var",
    "atmos/ps",
    "--where",
    "time=2020-01-02,tile=3",
    "--select",
    "grid_xt=1:3",
    "--stats",
    "--json",
  ];
  expect(JSON.parse((await isotach(["inspect", run, ...args])).stdout)).toMatchObject({
    shape: [1, 1, 4, 2],
    min: 2301,
    max: 2332,
  });
  await expect(openDataset(run, { history: "dayly" })).rejects.toThrow('Did you mean "daily"');
});

test("run folders join as members", async () => {
  const { variables } = await openDataset([run, writeRun("second")], { history: "daily", along: "member" });
  expect(variables.get("ps").shape).toEqual([2, 1, 6, 4, 4]);
});

test("a missing tile is reported, and a missing sub-tile or segment refused", async () => {
  const broken = writeRun("broken");
  rmSync(`${broken}/20200101.daily.tile4.nc`);
  expect((await openDataset(broken, { history: "daily" })).warnings).toEqual([
    expect.stringContaining("has no tile 4"),
  ]);
  rmSync(`${broken}/history/2020010200/atmos.tile5.nc`);
  await expect(openDataset(broken)).rejects.toThrow("the shapes are");
  rmSync(`${broken}/history/2020010100/atmos.tile2.nc.0001`);
  await expect(openDataset(broken)).rejects.toThrow(/3 sub-tiles of .*atmos.tile2.nc do not make a whole/);
});
