// Types as a C programmer writes them, for messages.

import { QUALIFIERS, type Type } from "./types.js";

/** In quotes: `'int (*)(char *)'`. */
export function spell(type: Type): string {
  return `'${declare(type, "")}'`;
}

/** Declarators read inside out, so each step wraps `inner` and hands it to the type underneath. */
function declare(type: Type, inner: string): string {
  const base = (name: string, qualifiers = type.qualifiers): string => join(...words(qualifiers), name, inner);
  if (type.alias) return base(type.alias.name, type.qualifiers & ~type.alias.type.qualifiers);
  switch (type.kind) {
    case "void":
      return base("void");
    case "integer":
      return base(type.enumeration ? `enum ${type.enumeration.tag ?? "<anonymous>"}` : type.name);
    case "float":
      return base(type.name);
    case "record":
      return base(`${type.record.keyword} ${type.record.tag ?? "<anonymous>"}`);
    case "pointer": {
      const starred = `*${join(...words(type.qualifiers), inner)}`;
      const { kind, alias } = type.target;
      return declare(type.target, !alias && (kind === "array" || kind === "function") ? `(${starred})` : starred);
    }
    case "array":
      return declare(type.element, `${inner}[${type.sizeVariable ? "*" : (type.length ?? "")}]`);
    case "function": {
      const parameters = type.parameters?.map((parameter) => declare(parameter, "")).join(", ");
      const list = parameters === "" ? "void" : (parameters ?? "");
      return declare(type.returns, `${inner}(${list}${type.variadic ? ", ..." : ""})`);
    }
  }
}

export function words(qualifiers: number): string[] {
  return Object.keys(QUALIFIERS).filter((word) => qualifiers & QUALIFIERS[word]);
}

function join(...parts: string[]): string {
  return parts.filter((part) => part !== "").join(" ");
}
