import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import { decodeText } from "../core/text.js";
import { parseUrl } from "../stores/http.js";
import type { CdsSettings } from "./cds-client.js";

const USUAL_ROOT = "https://cds.climate.copernicus.eu/api";

async function readSettingsFile(path: string): Promise<{ url?: string; key?: string }> {
  const bytes = await readFile(path).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === "ENOENT") return new Uint8Array();
    throw new InputError(`${path} cannot be read: ${messageOf(cause)}.`, { cause });
  });
  const text = decodeText(bytes);
  const value = (name: string): string | undefined =>
    new RegExp(`^\\s*${name}\\s*[:=]\\s*["']?([^\\s"']+)`, "im").exec(text)?.[1];
  return { url: value("url"), key: value("key") };
}

/**
 * From the variables and files of ECMWF's own clients. A key goes only to the address that it was stored with, or
 * that the environment names, and so never to one that a configuration file alone asks for.
 */
export async function cdsSettings(wantedRoot: string | undefined): Promise<CdsSettings> {
  const { env } = process;
  const places = [
    { url: env.ECMWF_DATASTORES_URL, key: env.ECMWF_DATASTORES_KEY },
    { url: env.CDSAPI_URL, key: env.CDSAPI_KEY },
    await readSettingsFile(env.ECMWF_DATASTORES_RC_FILE || join(homedir(), ".ecmwfdatastoresrc")),
    await readSettingsFile(env.CDSAPI_RC || join(homedir(), ".cdsapirc")),
  ];
  const found = places.find(({ key }) => key?.trim());
  if (!found) {
    throw new InputError(
      "ERA5 from the CDS needs a key. Set ECMWF_DATASTORES_KEY, or put it in ~/.cdsapirc. The source arco needs none.",
    );
  }
  const key = found.key!.trim();
  if (!/^[!-~]+$/.test(key)) throw new InputError("The CDS key has a character that no key has. Copy it again.");
  const home = parseUrl(places[0]!.url || places[1]!.url || found.url || USUAL_ROOT, "The address of the CDS");
  const root = wantedRoot === undefined ? home : parseUrl(wantedRoot, "The address of the CDS");
  if (root.origin !== home.origin) {
    throw new InputError(
      `The CDS key belongs to ${home.origin}. To send it to ${root.origin}, set ECMWF_DATASTORES_URL.`,
    );
  }
  return { root: (root.origin + root.pathname).replace(/\/+$/, ""), key };
}
