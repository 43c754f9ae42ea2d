// A parser gives the cause of a failure as a clause, such as "it is truncated", and whoever knows the file's name makes
// a sentence of it. A message that ends with a full stop is whole already.
import { InputError } from "../core/errors.js";

export const isClause = (thrown: unknown): thrown is InputError =>
  thrown instanceof InputError && !thrown.message.endsWith(".");

/** For `catch`: rethrows, and a clause as the reason why `name` cannot be opened. */
export const cannotOpen =
  (name: string) =>
  (cause: unknown): never => {
    throw isClause(cause) ? new InputError(`${name} cannot be opened: ${cause.message}.`, { cause }) : cause;
  };
