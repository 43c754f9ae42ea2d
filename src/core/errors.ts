/** The base of every error that Isotach throws on purpose. `name` is the class's name. */
export class IsotachError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The caller's data, configuration or arguments cannot be used. The command exits with status 2. */
export class InputError extends IsotachError {}

/** What is wrong with one option. `given` is undefined for one that is missing. */
export interface Problem {
  path: readonly string[];
  given: unknown;
  /** It names the option. */
  text: string;
}

/** Options cannot be used. Whoever read them from a file can tell the lines from `problems`. */
export class OptionsError extends InputError {
  readonly what: string;
  readonly problems: readonly Problem[];

  constructor(what: string, problems: readonly Problem[]) {
    super(problems.map(({ text }) => `${what}: ${text}`).join("\n"));
    [this.name, this.what, this.problems] = ["InputError", what, problems];
  }
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
