// Questions about a DebugType: its size, its spelling, and what lies where inside it.
//
// Types that come from a damaged file can contain themselves, so every walk through members here is bounded.

import type { DebugMember, DebugType } from "./types.js";

export type PlainType = Exclude<DebugType, { kind: "typedef" | "const" | "volatile" | "restrict" | "atomic" }>;

const POINTER_SIZE = 4;
const MAX_NESTING = 64;

/** The type without typedefs and qualifiers. */
export function plainType(type: DebugType): PlainType {
  let plain = type;
  while (plain.kind !== "pointer" && "target" in plain) plain = plain.target;
  return plain;
}

/** Undefined for void, functions and incomplete types. */
export function sizeOfType(type: DebugType): number | undefined {
  let count = 1;
  let plain = plainType(type);
  for (; plain.kind === "array"; plain = plainType(plain.element)) {
    if (plain.length === undefined) return undefined;
    count *= plain.length;
  }
  const size = plain.kind === "pointer" ? POINTER_SIZE : "size" in plain ? plain.size : undefined;
  return size === undefined ? undefined : size * count;
}

/** A member of a struct or union, also one inside an anonymous member. Its offset counts from the start of `type`. */
export function findMember(type: DebugType, name: string): DebugMember | undefined {
  // The loop also visits the anonymous members that it adds.
  const offsets = new Map([[plainType(type), 0]]);
  for (const [record, offset] of offsets) {
    for (const member of "members" in record ? record.members : []) {
      if (member.name === name) return { ...member, offset: offset + member.offset };
      const inner = plainType(member.type);
      if (member.name === undefined && !offsets.has(inner)) offsets.set(inner, offset + member.offset);
    }
  }
  return undefined;
}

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

function stepInto(type: PlainType, offset: number): ReturnType<typeof partAt> | undefined {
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

/** The name that an enum gives to a value. */
export function enumeratorName(type: DebugType, value: number): string | undefined {
  const plain = plainType(type);
  return plain.kind === "enum" ? plain.enumerators.find((e) => (e.value | 0) === (value | 0))?.name : undefined;
}

/** The type as C spells it, declaring `name` if one is given: `int (*handler)(int)`. */
export function spellType(type: DebugType, name = ""): string {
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
