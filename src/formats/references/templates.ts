// The part of Jinja that Kerchunk's format calls for: names, whole-number arithmetic, and templates called with
// keywords. A whole template engine would run what a downloaded file tells it to.
import { InputError } from "../../core/errors.js";

const TOKEN = /\s*(\d+|\w+|'[^']*'|"[^"]*"|\/\/|\S)/gy;
const MAX_DEPTH = 32;
const MAX_LENGTH = 8192;
const MAX_STEPS = 1000;

type Value = string | number;
export type Scope = ReadonlyMap<string, Value>;

const OPERATORS: Record<string, (a: number, b: number) => number>[] = [
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  {
    "*": (a, b) => a * b,
    "/": (a, b) => a / b,
    "//": (a, b) => Math.floor(a / b),
    "%": (a, b) => a - b * Math.floor(a / b),
  },
];

interface Context {
  templates: Scope;
  scope: Scope;
  /** Shared by all that one text calls, which bounds the work. */
  budget: { steps: number };
}

function evaluate(source: string, context: Context, depth: number): Value {
  const { templates, scope, budget } = context;
  const tokens = Array.from(source.matchAll(TOKEN), ([, token]) => token!);
  let at = 0;
  const refuse = (problem: string): never => {
    throw new InputError(`The template "{{${source.slice(0, 100)}}}" ${problem}.`);
  };
  const take = (token: string): boolean => tokens[at] === token && ++at > 0;
  const expect = (token: string): unknown => take(token) || refuse("is more than names, calls and arithmetic");

  function operand(nesting: number): Value {
    if (nesting > MAX_DEPTH || ++budget.steps > MAX_STEPS) refuse("is nested too deeply");
    if (take("-")) return -Number(operand(nesting + 1));
    if (take("(")) return [expression(0, nesting + 1), expect(")")][0] as Value;
    const token = tokens[at++] ?? "";
    if (/^\d+$/.test(token)) return Number(token);
    if (/^['"]./.test(token)) return token.slice(1, -1);
    if (!take("(")) return scope.get(token) ?? templates.get(token) ?? refuse(`uses "${token}", which is not defined`);
    const keywords = new Map<string, Value>();
    while (!take(")")) {
      const keyword = tokens[at++] ?? "";
      expect("=");
      keywords.set(keyword, expression(0, nesting + 1));
      take(",");
    }
    const called = templates.get(token) ?? refuse(`calls "${token}", which is not defined`);
    return fill(String(called), { ...context, scope: keywords }, nesting + 1);
  }

  function expression(level: number, nesting: number): Value {
    const operators = OPERATORS[level];
    if (!operators) return operand(nesting);
    let value = expression(level + 1, nesting);
    while (Object.hasOwn(operators, tokens[at] ?? "")) {
      const [symbol, other] = [tokens[at++]!, expression(level + 1, nesting)];
      if (typeof value === "number" && typeof other === "number") value = operators[symbol]!(value, other);
      else value = symbol === "+" ? `${value}${other}` : refuse("does arithmetic on text");
    }
    return value;
  }

  const value = expression(0, depth);
  return at === tokens.length ? value : refuse("is more than names, calls and arithmetic");
}

function fill(text: string, context: Context, depth: number): string {
  const filled =
    text.length > MAX_LENGTH
      ? text
      : text.replace(/\{\{(.*?)\}\}/gs, (_, inner: string) => String(evaluate(inner, context, depth)));
  if (filled.length > MAX_LENGTH) throw new InputError(`A reference's path is longer than ${MAX_LENGTH} characters.`);
  return filled;
}

export function render(text: string, templates: Scope, scope: Scope = new Map()): string {
  return text.includes("{{") ? fill(text, { templates, scope, budget: { steps: 0 } }, 0) : text;
}
