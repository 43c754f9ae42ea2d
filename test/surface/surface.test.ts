// What users' programs and scripts can rely on. After adding to it, run `npm run snapshot`. A line that goes or changes
// breaks somebody's program.
import ts from "typescript";
import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { projectPath } from "../support/processes.js";
import { programOfCommand } from "../support/program.js";

const asFile = (lines) => `${[...new Set(lines)].sort().join("\n")}\n`;

test("the exports, with the members of their types", async () => {
  const entry = projectPath("dist/index.d.ts");
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const isPublic = (member) =>
    !/^(#|__#|prototype$)/.test(member.name) &&
    !member.getJsDocTags().some(({ name }) => name === "internal") &&
    !member.declarations?.some((one) => program.isSourceFileDefaultLibrary(one.getSourceFile()));
  const membersOf = (type) =>
    (type.isUnion() ? type.types : [type]).flatMap((part) => {
      if (part.isStringLiteral()) return ` = "${part.value}"`;
      const isTuple = checker.isArrayLikeType(part);
      return (isTuple ? [] : checker.getPropertiesOfType(part).filter(isPublic)).map(
        (member) => `.${checker.symbolToString(member)}${member.flags & ts.SymbolFlags.Optional ? "?" : ""}`,
      );
    });

  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const lines = exported.flatMap((alias) => {
    const [{ name }, symbol] = [alias, checker.getAliasedSymbol(alias)];
    const isClass = symbol.flags & ts.SymbolFlags.Class;
    const kind = !(name in library) ? "type" : isClass ? "class" : typeof library[name];
    const members = [
      ...(symbol.flags & ts.SymbolFlags.Type ? membersOf(checker.getDeclaredTypeOfSymbol(symbol)) : []),
      ...(isClass ? membersOf(checker.getTypeOfSymbol(symbol)).map((member) => `${member} (static)`) : []),
    ];
    return [`${name} (${kind})`, ...members.map((member) => name + member)];
  });
  expect(exported.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(library)));
  await expect(asFile(lines)).toMatchFileSnapshot("exports.txt");
});

test("the commands, with their arguments and flags", async () => {
  const linesOf = (command, above) => {
    const path = `${above}${command.name()}`;
    const choices = ({ argChoices }) => (argChoices ? ` (${argChoices.join(", ")})` : "");
    const operands = command.registeredArguments.map((one) => {
      const name = one.name() + (one.variadic ? "..." : "");
      return ` ${one.required ? `<${name}>` : `[${name}]`}${choices(one)}`;
    });
    return [
      path + operands.join(""),
      ...command.options.map((one) => `${path} ${one.flags}${choices(one)}${one.mandatory ? " (required)" : ""}`),
      ...command.commands.flatMap((inner) => linesOf(inner, `${path} `)),
    ];
  };
  await expect(asFile(linesOf(await programOfCommand(), ""))).toMatchFileSnapshot("flags.txt");
});
