import { realPath } from "#stores/files";
import { environmentVariable } from "#stores/environment";
import { InputError } from "../../core/errors.js";
import { openStore } from "../../stores/open.js";
import type { StoreOptions } from "../../stores/options.js";
import type { Store } from "../../stores/store.js";

const SCHEME = /^([a-z][a-z\d+.-]+):\/\//i;
const MAX_REMEMBERED = 100_000;

/** Options of data that points to other data. */
export interface ReferenceOptions extends StoreOptions {
  /** Folders and URLs that references may reach, besides their own folder or origin. Default: `ISOTACH_ALLOW`. */
  allow?: string | readonly string[];
}

/** The file that a reference names. It throws if that may not be read. */
export type Reach = (target: string) => { store: Store; key: string };

const isPath = (location: string): boolean => !SCHEME.test(location) || /^file:/i.test(location);

/** One spelling for a place, without `..`, links or a query, and with `/` at the end. */
export function placeOf(location: string): string {
  if (isPath(location)) return `${realPath(location)}/`.replaceAll("\\", "/").replace(/\/+$/, "/");
  const url = /^https?:/i.test(location) && URL.canParse(location) ? new URL(location) : undefined;
  const spelled = url ? url.origin + url.pathname : location.replace(SCHEME, (scheme) => scheme.toLowerCase());
  return spelled.replace(/^gcs:/, "gs:").replace(/\/*$/, "/");
}

const originOf = (url: string): string => /^[^/]*\/\/[^/]*\//.exec(placeOf(url))![0];
const folderOf = (location: string): string => placeOf(location).replace(/[^/]*\/$/, "");

/** The places that the references in `location` may reach. */
export function allowedPlaces(location: string, { allow }: ReferenceOptions): string[] {
  const named = [allow ?? environmentVariable("ISOTACH_ALLOW")?.split(/[,\n]/) ?? []].flat().map((one) => one.trim());
  return [isPath(location) ? folderOf(location) : originOf(location), ...named.filter(Boolean).map(placeOf)];
}

/** A server may decode an escaped slash or dot, and a bucket's URL is resolved after it is checked. */
const mayClimb = (place: string): boolean =>
  !isPath(place) && /(^|\/|\\|%2f|%5c)(\.|%2e){2}(\/|\\|%2f|%5c)/i.test(place);

/** Relative targets start from the folder `base`, by default the one that holds `location`. */
export function reachFrom(location: string, options: ReferenceOptions, base = folderOf(location)): Reach {
  const allowed = allowedPlaces(location, options);
  const files = new Map<string, ReturnType<Reach>>();
  const roots = new Map<string, Store>();

  function resolve(target: string): ReturnType<Reach> {
    const whole = SCHEME.test(target) || /^([a-z]:)?[/\\]/i.test(target) ? target : base + target.replace(/^\.\//, "");
    const place = placeOf(whole);
    if (mayClimb(place) || !allowed.some((prefix) => place.startsWith(prefix))) {
      throw new InputError(
        `${location.replace(/\?.*/s, "")} refers to ${place.slice(0, -1)}, which is outside its own folder or origin. ` +
          `If you trust it, pass --allow ${folderOf(whole)}.`,
      );
    }
    if (isPath(whole)) return { store: openStore(place.slice(0, -1)), key: "" };
    const origin = originOf(whole);
    // The caller's headers are meant for the server that it named.
    const access = origin === allowed[0] ? options : { ...options, headers: undefined };
    if (/^http/.test(origin) && /[?%@]/.test(whole)) return { store: openStore(whole, access), key: "" };
    // Files of one origin share a store, and so its limit on requests.
    if (!roots.has(origin)) roots.set(origin, openStore(origin, access));
    return {
      store: roots.get(origin)!,
      key: /^http/.test(origin) ? decodeURI(place.slice(origin.length, -1)) : place.slice(origin.length, -1),
    };
  }

  return (target) => {
    if (files.size > MAX_REMEMBERED) files.clear();
    if (!files.has(target)) files.set(target, resolve(target));
    return files.get(target)!;
  };
}
