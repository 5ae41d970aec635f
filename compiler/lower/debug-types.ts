// C types as debug information describes them. Equal types give the same object, so each is written once.

import type { DebugMember, DebugType } from "../../formats/dwarf/index.js";
import * as T from "../check/types.js";

const QUALIFIER_KINDS = [
  [T.ATOMIC, "atomic"],
  [T.RESTRICT, "restrict"],
  [T.VOLATILE, "volatile"],
  [T.CONST, "const"],
] as const;

export class DebugTypes {
  /** By what a type is made from, and then by how. */
  private readonly known = new Map<unknown, Map<string, DebugType>>();

  convert(type: T.Type): DebugType {
    const { alias } = type;
    let result = alias
      ? this.intern(alias, "typedef", () => ({ kind: "typedef", name: alias.name, target: this.convert(alias.type) }))
      : this.convertUnqualified(type);
    const added = type.qualifiers & ~(alias?.type.qualifiers ?? 0);
    for (const [qualifier, kind] of QUALIFIER_KINDS) {
      const target = result;
      if (added & qualifier) result = this.intern(target, kind, () => ({ kind, target }));
    }
    return result;
  }

  private convertUnqualified(type: T.Type): DebugType {
    switch (type.kind) {
      case "void":
        return this.intern(undefined, "void", () => ({ kind: "void" }));
      case "integer":
      case "float": {
        const { name, size } = type;
        const enumeration = type.kind === "integer" ? type.enumeration : undefined;
        if (!enumeration)
          return this.intern(undefined, name, () => ({ kind: "base", name, size, encoding: encodingOf(type) }));
        return this.intern(enumeration, "enum", () => {
          const enumerators = (enumeration.enumerators ?? []).map(({ name, value }) => ({
            name,
            value: Number(value),
          }));
          return { kind: "enum", name: enumeration.tag, size, enumerators };
        });
      }
      case "pointer": {
        const target = this.convert(type.target);
        return this.intern(target, "pointer", () => ({ kind: "pointer", target }));
      }
      case "array": {
        const element = this.convert(type.element);
        return this.intern(element, `[${type.length}]`, () => ({ kind: "array", element, length: type.length }));
      }
      case "function":
        return this.intern(type, "function", () => ({
          kind: "function",
          returns: this.convert(type.returns),
          parameters: (type.parameters ?? []).map((parameter) => this.convert(parameter)),
          variadic: type.variadic,
          prototyped: type.parameters !== undefined,
        }));
      case "record":
        return this.intern(type.record, "record", () => this.convertRecord(type.record));
    }
  }

  /** Members are converted when first asked for, by which time the record is known and they can point back to it. */
  private convertRecord(record: T.RecordDefinition): DebugType {
    let members: DebugMember[] | undefined;
    const convertMember = ({ name, type, offset, bits }: T.Member): DebugMember => ({
      name: name?.text,
      type: this.convert(type),
      offset,
      bits: bits && { offset: bits.shift, width: bits.width },
    });
    return {
      kind: record.keyword,
      name: record.tag,
      size: record.members && record.size,
      get members() {
        members ??= (record.members ?? []).map(convertMember);
        return members;
      },
    };
  }

  private intern(from: unknown, how: string, make: () => DebugType): DebugType {
    const derived = this.known.get(from) ?? new Map<string, DebugType>();
    this.known.set(from, derived);
    const type = derived.get(how) ?? make();
    derived.set(how, type);
    return type;
  }
}

function encodingOf(type: T.IntegerType | T.FloatType): Extract<DebugType, { kind: "base" }>["encoding"] {
  if (type.kind === "float") return "float";
  if (T.isBool(type)) return "boolean";
  if (type.size === 1) return type.signed ? "signed char" : "unsigned char";
  return type.signed ? "signed" : "unsigned";
}
