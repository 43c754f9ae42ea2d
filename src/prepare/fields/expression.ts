// Turns an expression into WGSL. None of its text gets there: names become numbered inputs, numbers become bits, and
// operators and functions become calls of those in formula.wgsl.
import { InputError } from "../../core/errors.js";
import { suggest } from "../../core/suggest.js";

const [MAX_CHARACTERS, MAX_DEPTH] = [4000, 64];

/** How tightly each operator binds, and its function. */
// prettier-ignore
const OPERATORS = new Map<string, [binding: number, name: string]>([
  ["||", [1, "or"]], ["or", [1, "or"]], ["&&", [2, "and"]], ["and", [2, "and"]],
  ["<", [4, "less"]], [">", [4, "greater"]], ["<=", [4, "atMost"]], [">=", [4, "atLeast"]],
  ["==", [4, "equal"]], ["!=", [4, "unequal"]],
  ["+", [5, "add"]], ["-", [5, "subtract"]], ["*", [6, "multiply"]], ["/", [6, "divide"]], ["%", [6, "modulo"]],
  ["**", [8, "pow"]], ["^", [8, "pow"]],
]);
const [NOT, COMPARISON, SIGN, POWER] = [3, 4, 7, 8];

const taking = (count: number, names: string): [string, number][] => names.split(" ").map((name) => [name, count]);
const FUNCTIONS = new Map([
  ...taking(
    1,
    "abs sign floor ceil round sqrt exp expm1 log log1p log2 log10 tanh sin cos tan atan radians degrees isnan",
  ),
  ...taking(2, "min max pow hypot atan2"),
  ...taking(3, "clip where"),
]);
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["nan", NaN],
]);

const TOKEN =
  /\s*(?:((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|([\p{L}_][\p{L}\d_]*)|`([^`]+)`|(\*\*|[<>=!]=|&&|\|\||\S))/giuy;

interface Token {
  kind: "number" | "word" | "quoted" | "sign";
  text: string;
  at: number;
}

/** An expression as the body of a WGSL function of `x0`, `x1` and so on, which stand for its names in order. */
export interface Expression {
  names: string[];
  code: string;
}

class Compiler {
  readonly names: string[] = [];
  readonly lines: string[] = [];
  readonly #tokens: Token[];
  readonly #refuse: (problem: string) => never;
  /** The values that are plain numbers. */
  readonly #numbers = new Map<string, number>();
  #next = 0;
  #depth = 0;

  constructor(text: string, refuse: (problem: string) => never) {
    this.#refuse = refuse;
    this.#tokens = [...text.matchAll(TOKEN)].map(({ 0: whole, 1: number, 2: word, 3: quoted, 4: sign, index }) => ({
      kind: number ? "number" : word ? "word" : quoted ? "quoted" : "sign",
      text: (number ?? word ?? quoted ?? sign)!,
      at: index + whole.length - whole.trimStart().length,
    }));
  }

  whole(): string {
    const value = this.#operation(0);
    return this.#tokens[this.#next] ? this.#unexpected("an operator") : value;
  }

  #operation(leastBinding: number): string {
    if (++this.#depth > MAX_DEPTH) this.#refuse(`it is nested more than ${MAX_DEPTH} deep.`);
    let left = this.#operand();
    for (let compared = false; ;) {
      const token = this.#tokens[this.#next];
      const [binding = -1, name] = (token && token.kind !== "quoted" && OPERATORS.get(token.text)) || [];
      if (binding < leastBinding) break;
      if (binding === COMPARISON && compared) this.#refuse('comparisons cannot be chained. Join them with "and".');
      compared = binding === COMPARISON;
      this.#next++;
      left = this.#call(name!, [left, this.#operation(binding === POWER ? SIGN : binding + 1)]);
    }
    this.#depth--;
    return left;
  }

  #operand(): string {
    if (this.#takes("-")) return this.#call("negate", [this.#operation(SIGN)]);
    if (this.#takes("+")) return this.#operation(SIGN);
    if (this.#takes("!") || this.#takes("not")) return this.#call("not", [this.#operation(NOT)]);
    if (this.#takes("(")) return this.#closed(this.#operation(0));
    const token = this.#tokens[this.#next];
    if (!token || token.kind === "sign") return this.#unexpected("a number or a name");
    this.#next++;
    const { kind, text } = token;
    if (kind === "number") {
      if (!Number.isFinite(Math.fround(Number(text)))) this.#refuse(`${text} is too large for float32.`);
      return this.#number(Number(text));
    }
    if (kind === "word" && this.#takes("(")) return this.#function(text);
    if (kind === "word" && CONSTANTS.has(text)) return this.#number(CONSTANTS.get(text)!);
    if (!this.names.includes(text)) this.names.push(text);
    return `x${this.names.indexOf(text)}`;
  }

  #function(name: string): string {
    const count =
      FUNCTIONS.get(name) ?? this.#refuse(`there is no function "${name}". ${suggest(name, [...FUNCTIONS.keys()])}`);
    const values = [this.#operation(0)];
    while (this.#takes(",")) values.push(this.#operation(0));
    if (values.length !== count)
      this.#refuse(`${name} takes ${count} ${count > 1 ? "values" : "value"}, not ${values.length}.`);
    return this.#closed(this.#call(name, values));
  }

  #call(name: string, values: string[]): string {
    const exponent = name === "pow" ? this.#numbers.get(values[1]!) : undefined;
    // Products are exact where a power by way of logarithms is not.
    if (exponent === 2 || exponent === 3 || exponent === 4) {
      return new Array<string>(exponent).fill(values[0]!).reduce((a, b) => this.#call("multiply", [a, b]));
    }
    return this.#line(`f_${name}(${values.join(", ")})`);
  }

  #number(value: number): string {
    const name = this.#line(`${new Uint32Array(Float32Array.of(value).buffer)[0]}u`);
    this.#numbers.set(name, value);
    return name;
  }

  #line(code: string): string {
    return `v${this.lines.push(`let v${this.lines.length + 1} = ${code};`)}`;
  }

  #takes(text: string): boolean {
    const token = this.#tokens[this.#next];
    return token?.text === text && token.kind !== "quoted" && ++this.#next > 0;
  }

  #closed(value: string): string {
    return this.#takes(")") ? value : this.#unexpected('")"');
  }

  #unexpected(wanted: string): never {
    const token = this.#tokens[this.#next];
    return this.#refuse(
      token
        ? `it needs ${wanted} at character ${token.at + 1}, and has "${token.text}".`
        : `it ends where it needs ${wanted}.`,
    );
  }
}

/** `what` names its place, for errors. */
export function compileExpression(text: string, what: string): Expression {
  const refuse = (problem: string): never => {
    const shown = text.length > 100 ? `${text.slice(0, 100)}...` : text;
    throw new InputError(`The expression "${shown}" of ${what} cannot be read: ${problem}`);
  };
  if (text.length > MAX_CHARACTERS) refuse(`it is longer than ${MAX_CHARACTERS} characters.`);
  // Word processors turn a minus into a dash.
  const compiler = new Compiler(text.replace(/[−–]/g, "-").replaceAll("×", "*"), refuse);
  const value = compiler.whole();
  return { names: compiler.names, code: [...compiler.lines, `return ${value};`].join("\n") };
}
