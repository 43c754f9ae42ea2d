import { machine } from "#archive/host";
import { InputError } from "../core/errors.js";
import type { StoreOptions } from "../stores/options.js";
import type { OutputStore } from "../stores/output.js";
import { s3Output } from "../stores/s3-output.js";

export const isLocal = (location: string): boolean => !/^(?!file:)[a-z][a-z\d+.-]+:\/\//i.test(location);

/** One spelling for each place, with `/` between its parts and none at the end. */
export function canonical(location: string): string {
  return (isLocal(location) ? machine.withSlashes(machine.realPath(location)) : location).replace(/(?<=.)\/+$/, "");
}

export function openOutput(location: string, options: StoreOptions): OutputStore {
  if (!location) throw new InputError("No output was named.");
  if (isLocal(location)) return machine.localOutput(machine.realPath(location));
  if (/^s3:\/\//i.test(location)) return s3Output(location, options);
  throw new InputError(`${location.replace(/\?.*/s, "")} cannot be written. Give a path, or a URL with s3://.`);
}

/** The store that holds a location, and its key there. */
export function openParent(location: string, options: StoreOptions): [OutputStore, string] {
  const [, folder, name] = /^(.*)\/([^/]*)$/s.exec(canonical(location))!;
  return [openOutput(folder || "/", options), name!];
}

export async function writeOne(location: string, content: Uint8Array | string, options: StoreOptions): Promise<void> {
  const [store, key] = openParent(location, options);
  await store.write(key, content);
}

export async function removeAll(location: string, options: StoreOptions): Promise<void> {
  const [store, key] = openParent(location, options);
  await store.remove(key);
}

export const holds = (outer: string, inner: string): boolean => `${inner}/`.startsWith(outer.replace(/\/?$/, "/"));

/** Refuses an output that is an input, holds one, or lies inside one. */
export function checkApart(output: string, inputs: readonly string[]): void {
  const place = canonical(output);
  for (const input of inputs) {
    const other = canonical(input);
    const relation = other === place ? "is" : holds(place, other) ? "holds" : holds(other, place) && "lies inside";
    if (relation) throw new InputError(`The output ${output} ${relation} the input ${input}. Choose another place.`);
  }
}

/** A variable's name becomes a path in the store, so it must stay inside and clear of the metadata. */
export function checkArrayName(name: string, source: string): string {
  const unusable = /^(\.{0,2}|\.z(array|attrs|group|metadata)|zarr\.json|\.isotach.*)$|[\\\0]/s;
  if (!name.split("/").some((part) => unusable.test(part))) return name;
  throw new InputError(
    `The name ${JSON.stringify(name)} in ${source} would lead out of the store or into its metadata. Use --exclude.`,
  );
}
