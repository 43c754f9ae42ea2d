import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/files.js";
import { isotach, projectPath, run } from "../support/processes.js";

const scratch = scratchFolder();

test.each([
  ["own-model", /day 0: spread 0\.00\d+\n[^]*day 20: spread [2-4]\./],
  ["own-process", /^0 h: 1000.00 hPa, 0.00 m\/s\n.*\n12 h: 99[78]\.\d+ hPa, [12]\./],
])("the example %s is short, uses only the package, and runs", async (name, printed) => {
  const path = projectPath(`examples/${name}.js`);
  const text = readFileSync(path, "utf8");
  expect(text.split("\n").length).toBeLessThan(100);
  expect(text.match(/^import .*/gm)).toEqual([expect.stringMatching(/from "isotach";$/)]);
  const { stdout, stderr } = await run(process.execPath, [path, scratch(name)]);
  expect(stdout, stderr).toMatch(printed);
});

test("a process that does not compile is refused before anything is written", async () => {
  const customProcesses = [{ name: "typo", wgsl: "air.temp[0] = 1.0;" }];
  const file = { case: "rest", resolution: 5, region: "-40,0,40,80", customProcesses, out: scratch("typo") };
  writeFileSync(scratch("typo.json"), JSON.stringify({ $schema: "for editors", ...file }));
  const { status, stderr } = await isotach(["forecast", scratch("typo.json")]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/customProcesses does not compile[^]*air\.temp/)]);
  expect(existsSync(scratch("typo", "summary.json"))).toBe(false);
});
