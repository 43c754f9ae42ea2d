import { expect, test } from "vitest";
import { readConfigFile } from "../../src/stores/config-file.js";
import { scratchFolder } from "../support/files.js";
import { put } from "../support/zarr-stores.js";

const scratch = scratchFolder();

function read(name, bytes) {
  put(scratch(name), bytes);
  return readConfigFile(scratch(name));
}

test("Unicode and Windows-1252 are read, and values in other code pages are refused by line", async () => {
  const cyrillic = "\xcf\xee\xe3\xee\xe4\xe0";
  expect(await read("a", Buffer.from("title: Погода"))).toEqual({ title: "Погода" });
  expect(await read("b", Buffer.from(`title: Estação # ${cyrillic}`, "latin1"))).toEqual({ title: "Estação" });
  await expect(read("c", Buffer.from(`a: 1\ntitle: ${cyrillic}`, "latin1"))).rejects.toThrow(/line 2 .* UTF-8/);
});
