// Whether a place is a repository, and which version of it is meant. None of this needs Icechunk's package.
import { InputError } from "../../core/errors.js";
import type { Store } from "../store.js";

const VERSION_SUFFIX = /#(branch|tag|snapshot)=(.+)$/s;

/** Which version of an Icechunk repository. Default: the branch `main`. Also as `#tag=NAME` after its location. */
export interface IcechunkVersion {
  /** The latest commit of this branch. */
  branch?: string;
  /** The commit with this tag. */
  tag?: string;
  /** The commit with this id. */
  snapshot?: string;
}

/** A location without its `#branch=`, `#tag=` or `#snapshot=`, and what that said. */
export function splitVersion(location: string): [location: string, version: IcechunkVersion] {
  const [suffix, kind, name] = VERSION_SUFFIX.exec(location) ?? [];
  return suffix ? [location.slice(0, -suffix.length), { [kind!]: name }] : [location, {}];
}

export function checkVersion(version: IcechunkVersion): IcechunkVersion {
  if ([version.branch, version.tag, version.snapshot].filter((name) => name !== undefined).length < 2) return version;
  throw new InputError("Give only one of a branch, a tag and a snapshot.");
}

/** Icechunk 0.1 has a file for each state of a branch. Its package no longer reads such a repository. */
export const holdsEarlyRepository = async (store: Store): Promise<boolean> =>
  (await store.size("refs/branch.main/ZZZZZZZZ.json")) !== undefined;

/** Format 2 has the file `repo`, and format 1 a file for each branch. */
export async function holdsRepository(store: Store): Promise<boolean> {
  const [repo, branch] = await Promise.all([
    store.get("repo", { range: { offset: 0, length: 3 } }),
    store.size("refs/branch.main/ref.json"),
  ]);
  return branch !== undefined || new TextDecoder().decode(repo) === "ICE";
}
