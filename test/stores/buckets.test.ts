import { readdirSync, readFileSync, statSync } from "node:fs";
import S3rver from "s3rver";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { openDataset } from "../../src/formats/open.js";
import { expandData, openStore } from "../../src/stores/open.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { put, ramp, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const s3 = new S3rver({
  address: "127.0.0.1",
  port: 0,
  silent: true,
  directory: scratch("s3"),
  configureBuckets: [{ name: "weather" }],
});
let endpoint;

beforeAll(async () => {
  endpoint = `http://127.0.0.1:${(await s3.run()).port}`;
  const arrays = {
    "t & u": { shape: [16], chunks: [2], shards: [8] },
    gaps: { shape: [2], chunks: [1], fill: 9, absent: ([at]) => at === 0 },
  };
  for (const year of [2021, 2022]) await writeGroup(scratch(`weather/era5/${year}.zarr`), arrays);
  // This server lists only the folders that have an object directly inside.
  put(scratch("weather/era5/README"), "Two years");
  for (const key of readdirSync(scratch("weather"), { recursive: true })) {
    if (!statSync(scratch("weather", key)).isFile()) continue;
    await fetch(`${endpoint}/weather/${encodeURI(key)}`, {
      method: "PUT",
      body: readFileSync(scratch("weather", key)),
    });
  }
});
afterAll(() => s3.close());

// Nothing of this machine's own settings may reach a test, and no request may leave loopback.
beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/^(AWS|GOOGLE)_/.test(name)) vi.stubEnv(name, "");
  vi.stubEnv("AWS_CONFIG_FILE", scratch("absent"));
  vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", scratch("absent"));
  vi.stubEnv("AWS_EC2_METADATA_DISABLED", "true");
  vi.stubEnv("AWS_ENDPOINT_URL", endpoint);
  vi.stubEnv("STORAGE_EMULATOR_HOST", endpoint.replace("http://", ""));
});
afterEach(() => vi.unstubAllEnvs());

test.each([
  ["s3", "anonymous", {}],
  ["s3", "signed", { s3: { credentials: async () => ({ accessKeyId: "S3RVER", secretAccessKey: "S3RVER" }) } }],
  ["gs", "anonymous", {}],
])("%s://, %s: a group is listed, and read by ranges", async (scheme, _, options) => {
  const { variables } = await openDataset(`${scheme}://weather/era5/2021.zarr/`, options);
  expect(await valuesOf(variables.get("t & u"), { dim_0: { start: 3 } })).toEqual(ramp(13, 3));
  expect(await valuesOf(variables.get("gaps"))).toEqual([9, 1]);
});

test("globs match in a bucket", async () => {
  const due = [2021, 2022].map((year) => `s3://weather/era5/${year}.zarr`);
  for (const glob of ["era5/202?.zarr", "*/{2021,2022}.zarr", "**/*.zarr"])
    expect(await expandData(`s3://weather/${glob}`)).toEqual(due);
  await expect(expandData("s3://weather/era5/19*")).rejects.toThrow("matches it");
});

test("wrong keys and a wrong bucket are told apart from absence", async () => {
  const credentials = { accessKeyId: "other", secretAccessKey: "other" };
  await expect(openDataset("s3://weather/era5/2021.zarr", { s3: { credentials } })).rejects.toThrow(
    "403 InvalidAccessKeyId",
  );
  await expect(openDataset("s3://climate/a.zarr")).rejects.toThrow("no such bucket");
  await expect(openDataset("s3://weather/a.zarr")).rejects.toThrow("no file of that name");
});

async function headersSent(scheme = "s3", options = {}) {
  const server = await serveFolder(scratch());
  vi.stubEnv("AWS_ENDPOINT_URL", server.url);
  vi.stubEnv("STORAGE_EMULATOR_HOST", server.url);
  await openVariable(`${scheme}://weather/era5/2021.zarr/gaps`, "", options);
  return server.requests.at(-1).headers;
}

test("credentials come from the options, then the variables, then the profile", async () => {
  expect((await headersSent()).authorization).toBeUndefined();
  const secrets =
    "\ufeff[default]\r\naws_access_key_id=DEFAULT\r\naws_secret_access_key=x\r\n[work] # ours\r\naws_access_key_id = WORK\r\naws_secret_access_key = y\r\n";
  vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", put(scratch("credentials"), secrets));
  vi.stubEnv("AWS_CONFIG_FILE", put(scratch("config"), "[profile work]\nregion = eu-west-2\n"));
  expect((await headersSent()).authorization).toMatch(/Credential=DEFAULT\/\d+\/us-east-1\/s3/);
  vi.stubEnv("AWS_PROFILE", "typo");
  await expect(headersSent()).rejects.toThrow("no such profile");
  vi.stubEnv("AWS_PROFILE", "work");
  expect((await headersSent()).authorization).toMatch(/Credential=WORK\/\d+\/eu-west-2\/s3/);
  for (const name of ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"]) vi.stubEnv(name, "SET");
  expect(await headersSent()).toMatchObject({
    authorization: expect.stringContaining("=SET/"),
    "x-amz-security-token": "SET",
  });
  expect((await headersSent("s3", { s3: { anonymous: true } })).authorization).toBeUndefined();
  vi.stubEnv("AWS_NO_SIGN_REQUEST", "YES");
  expect((await headersSent()).authorization).toBeUndefined();
  vi.stubEnv("GOOGLE_OAUTH_ACCESS_TOKEN", "token");
  expect((await headersSent("gs")).authorization).toBe("Bearer token");
});

test("a bucket's true region is learnt from its refusal, and a listing is followed through its pages", async () => {
  const server = await serveFolder(scratch());
  const page = (name, rest = "") =>
    `<ListBucketResult><Prefix>a/</Prefix><CommonPrefixes><Prefix>a/${name}/</Prefix></CommonPrefixes>${rest}</ListBucketResult>`;
  server.intercept = ({ url, headers }, response) => {
    if (!headers.authorization.includes("/eu-north-1/"))
      return response.writeHead(301, { "x-amz-bucket-region": "eu-north-1" }).end();
    return response.end(
      url.endsWith("token=1%2B1") ? page("c&#38;d") : page("b", "<NextContinuationToken>1+1</NextContinuationToken>"),
    );
  };
  const options = { s3: { endpoint: server.url, credentials: { accessKeyId: "a", secretAccessKey: "b" } } };
  expect(await openStore("s3://weather/a", options).folders("")).toEqual(["b", "c&d"]);
});
