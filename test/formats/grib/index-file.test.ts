import { writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { dataVariables } from "../../../src/dataset/dataset.js";
import { parseIndex, pickRecords, rangesOf } from "../../../src/formats/grib/index-file.js";
import { openDataset } from "../../../src/formats/open.js";
import { serveFolder } from "../../support/file-server.js";
import { scratchFolder } from "../../support/files.js";
import { openVariable, valuesOf } from "../../support/variables.js";
import { message } from "./messages.js";

const scratch = scratchFolder();
const HOURS = [0, 1, 2, 3, 4, 5, 6, 7];
const messages = HOURS.map((hours) =>
  message(new Array(150_000).fill(hours), { hours, grid: { columns: 1500, rows: 100 } }),
);
const length = messages[0].length;
const idxLine = (n) => `${n + 1}:${n * length}:d=2022010100:TMP:500 mb:${n} hour fcst:\n`;
const indexLine = (n) => `${JSON.stringify({ param: "t", step: String(n), _offset: n * length, _length: length })}\n`;
const corners = (variable) => valuesOf(variable, { latitude: 0, longitude: 0 });

beforeAll(() => {
  for (const name of ["gfs.f000", "ifs.grib2", "stale", "plain"]) writeFileSync(scratch(name), Buffer.concat(messages));
  writeFileSync(scratch("gfs.f000.idx"), HOURS.map(idxLine).join(""));
  writeFileSync(scratch("ifs.index"), [2, 5].map(indexLine).join(""));
  writeFileSync(scratch("stale.idx"), idxLine(0) + idxLine(1).replace(`:${length}:`, ":77:"));
});

test("records are picked by their keys, and neighbours share a range", () => {
  const records = parseIndex(
    [
      "\ufeff1:0:d=2022010100:HGT:500 mb:anl:",
      "2.1:100:d=2022010100:UGRD:500 mb:anl:",
      "2.2:100:d=2022010100:VGRD:500 mb:anl:",
      "3:250:d=2022010100:TMP:2 m above ground:anl:ENS=+1",
      "4:300:d=2022010100:TMP:850 mb:anl:",
      "",
    ].join("\r\n"),
    "x.idx",
  );
  expect(rangesOf(pickRecords(records, { level: / mb$/ }), 340)).toEqual([
    { offset: 0, length: 250 },
    { offset: 300, length: 40 },
  ]);
  expect(rangesOf(pickRecords(records, { param: ["UGRD"] }, { param: "TMP", more: "ENS=+1" }), 340)).toEqual([
    { offset: 100, length: 200 },
  ]);
  expect(() => rangesOf(records, 280)).toThrow(/280 bytes cannot hold/);
  const steps = parseIndex(HOURS.map(indexLine).join(""), "x.index");
  expect(rangesOf(pickRecords(steps, { step: "7" }), Infinity)).toEqual([{ offset: 7 * length, length }]);
});

test.each(["<html>", '{"_offset": -1, "_length": 5}', '{"_offset": 1', "2:x:d=2022010100:TMP:sfc:anl:"])(
  "the line %s is refused",
  (line) => {
    expect(() => parseIndex(idxLine(0) + line, "x.idx")).toThrow(/Line 2 of x\.idx/);
  },
);

test("an index opens just the messages that it lists, and counts once beside its file", async () => {
  expect(await corners(openVariable(scratch("ifs.index")))).toEqual([2, 5]);
  expect(dataVariables(await openDataset(scratch("gfs.f000*"))).map(({ name, shape }) => [name, shape[0]])).toEqual([
    ["t", 8],
  ]);
  writeFileSync(scratch("ifs.idx"), `\ufeff${idxLine(4)}`, "utf16le");
  expect(await corners(openVariable(scratch("ifs.idx")))).toEqual([4]);
  await expect(openDataset(scratch("stale.idx"))).rejects.toThrow(/does not fit .*stale: .* byte 77/);
  writeFileSync(scratch("alone.idx"), idxLine(0));
  await expect(openDataset(scratch("alone.idx"))).rejects.toThrow(/no file of the same name/);
});

test("on a server, an index lets headers be read side by side, and a field is one range", async () => {
  const server = await serveFolder(scratch(), { delayMs: 10 });
  const variable = await openVariable(`${server.url}/gfs.f000?token=1`);
  const ranges = () =>
    server.requests.splice(0).flatMap(
      ({ headers }) =>
        /(\d+)-(\d+)/
          .exec(headers.range ?? "")
          ?.slice(1)
          .map(Number)
          .reduce((a, b) => b - a + 1) ?? [],
    );
  expect(server.requests.map(({ url }) => url)).toContain("/gfs.f000.idx?token=1");
  expect(server.mostAtOnce).toBeGreaterThan(1);
  // The first block, by which any file is recognised, and then little of each message.
  expect(ranges().reduce((a, b) => a + b)).toBeLessThan(2 ** 18 + 8 * 9000);
  expect(await valuesOf(variable, { step: 3, latitude: 0, longitude: 0 })).toEqual([3]);
  expect(ranges()).toEqual([length]);
});

test.each(["ifs.grib2", "stale", "plain"])(
  "%s on a server is whole, with a partial or wrong index or none",
  async (name) => {
    const server = await serveFolder(scratch());
    expect(await corners(openVariable(`${server.url}/${name}`))).toEqual(HOURS);
  },
);
