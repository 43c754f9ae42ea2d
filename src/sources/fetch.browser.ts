import { InputError } from "../core/errors.js";
import type { FetchSourceOptions } from "./request.js";
import type { Fetched } from "./session.js";

export function fetchSource({ source }: FetchSourceOptions): Promise<Fetched> {
  return Promise.reject(new InputError(`${source} cannot be fetched: a browser has no folder for the cache.`));
}
