// Walks and prints a type that was read from debug information, for tests to compare with the source.

import { type DebugMember, type DebugType, plainType, sizeOfType } from "../../formats/dwarf/index.js";

/** A type from a damaged file can contain itself. */
const MAX_NESTING = 64;

/** The innermost part that holds the byte at `offset`, with its path as C spells it: `.proc[3].state`. */
export function partAt(type: DebugType, offset: number): { path: string; type: DebugType; offset: number } {
  const part = { path: "", type, offset: 0 };
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    const step = stepInto(plainType(part.type), offset - part.offset);
    if (!step) break;
    part.path += step.path;
    part.type = step.type;
    part.offset += step.offset;
  }
  return part;
}

function stepInto(type: ReturnType<typeof plainType>, offset: number): ReturnType<typeof partAt> | undefined {
  if (type.kind === "array") {
    const size = sizeOfType(type.element);
    if (!size) return undefined;
    const index = Math.floor(offset / size);
    return { path: `[${index}]`, type: type.element, offset: index * size };
  }
  const sizeOf = ({ type, bits }: DebugMember) =>
    bits ? (bits.offset + bits.width + 7) >> 3 : (sizeOfType(type) ?? Infinity);
  const member = ("members" in type ? type.members : []).find(
    (m) => m.offset <= offset && offset < m.offset + sizeOf(m),
  );
  return (
    member && { path: member.name === undefined ? "" : `.${member.name}`, type: member.type, offset: member.offset }
  );
}

/** The type as C spells it, declaring `name` if one is given: `int (*handler)(int)`. */
export function spellType(type: DebugType, name = "") {
  let budget = 4 * MAX_NESTING;
  const spell = (type: DebugType, declarator: string): string => {
    const join = (specifier: string) => (declarator === "" ? specifier : `${specifier} ${declarator}`);
    const bound = declarator.startsWith("*") ? `(${declarator})` : declarator;
    if (budget-- <= 0) return join("...");
    switch (type.kind) {
      case "void":
        return join("void");
      case "base":
      case "typedef":
        return join(type.name);
      case "struct":
      case "union":
      case "enum":
        return join(`${type.kind} ${type.name ?? "{...}"}`);
      case "pointer":
        return spell(type.target, `*${declarator}`);
      case "array":
        return spell(type.element, `${bound}[${type.length ?? ""}]`);
      case "function": {
        const parameters = [...type.parameters.map((p) => spell(p, "")), ...(type.variadic ? ["..."] : [])];
        return spell(type.returns, `${bound}(${parameters.join(", ") || (type.prototyped ? "void" : "")})`);
      }
      default: {
        const qualifier = type.kind === "atomic" ? "_Atomic" : type.kind;
        return type.target.kind === "pointer"
          ? spell(type.target, join(qualifier))
          : `${qualifier} ${spell(type.target, declarator)}`;
      }
    }
  };
  return spell(type, name);
}
