// The model beside the NumPy baseline. With public data it starts from a real analysis, whose winds shorten the step.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const data = process.env.ISOTACH_TEST_DATA;
const analysis = data
  ? ["--init", join(data, "weather/ncep-r1-global/*_day5.nc"), "--orography", join(data, "weather/era5-orography/*.nc")]
  : [];
const command = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
execFileSync(process.execPath, [command, "bench", "forecast", "--full", ...analysis], { stdio: "inherit" });
