/** The base of every error that Isotach throws on purpose. `name` is the class's name. */
export class IsotachError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The caller's data, configuration or arguments cannot be used. The command exits with status 2. */
export class InputError extends IsotachError {}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
