import { fetchSource } from "#sources/fetch";
import { mapConcurrently } from "../core/concurrency.js";
import type { JobOptions, Progress } from "../core/progress.js";
import { appliesTo, parseRequest, type FetchSourceOptions } from "./request.js";
import type { Fetched } from "./session.js";

/** Gives each of several jobs that run side by side a listener, and reports their sum. */
export function sharedProgress(onProgress: JobOptions["onProgress"]): () => (progress: Progress) => void {
  const states: Progress[] = [];
  const sum = (part: "completed" | "total"): number => states.reduce((total, state) => total + state[part], 0);
  let jobs = 0;
  return () => {
    const job = jobs++;
    return (progress) => {
      states[job] = progress;
      onProgress?.(
        jobs === 1
          ? progress
          : { stage: "fetching", completed: sum("completed"), total: sum("total"), unit: progress.unit },
      );
    };
  };
}

/** Fetches side by side. Each source takes the options that apply to it, and all are checked before any starts. */
export async function fetchSeveral(
  names: readonly string[],
  { signal, onProgress, ...options }: JobOptions,
): Promise<Fetched[]> {
  const sources = [...new Set(names)].map((source) => parseRequest({ source, start: "2000-01-01" }).source);
  const requests = sources.map((source) => {
    const isForOthers = (key: string): boolean =>
      !appliesTo(source, key) && sources.some((other) => appliesTo(other, key));
    const request = { source, ...Object.fromEntries(Object.entries(options).filter(([key]) => !isForOthers(key))) };
    parseRequest(request);
    return request as FetchSourceOptions;
  });
  const listener = sharedProgress(onProgress);
  return mapConcurrently(requests, requests.length, (request) =>
    fetchSource({ ...request, signal, onProgress: listener() }),
  );
}
