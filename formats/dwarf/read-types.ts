// Converts the entries that describe types into DebugType (DWARF 5, chapter 5). Members are converted when asked for.

import { ByteReader } from "../elf/index.js";
import { At, Encoding, Op, Tag } from "./constants.js";
import type { Entry } from "./read-entries.js";
import { sizeOfType } from "./type-queries.js";
import type { BaseEncoding, DebugMember, DebugType, RecordType } from "./types.js";

const VOID: DebugType = { kind: "void" };
/** Only a struct or union may lead back to itself. Any other chain this long is taken for a loop. */
const MAX_DEPTH = 500;

export class TypeReader {
  private readonly converted = new Map<Entry, DebugType>();

  /** `definitionOf` finds, in any unit, the full entry of a struct or union that its own unit only declares. */
  constructor(private readonly definitionOf: (declaration: Entry) => Entry | undefined) {}

  /** The type of a variable or member, or what a function returns. */
  typeOf(entry: Entry, depth = 0): DebugType {
    const type = entry.holder(At.type)?.follow(At.type);
    return type ? this.read(type, depth + 1) : VOID;
  }

  read(entry: Entry, depth = 0): DebugType {
    if (depth > MAX_DEPTH) entry.damaged("a type is defined by itself");
    const type = this.converted.get(entry) ?? this.convert(entry, depth);
    this.converted.set(entry, type);
    return type;
  }

  private convert(entry: Entry, depth: number): DebugType {
    const target = () => this.typeOf(entry, depth);
    const childrenOf = (tag: number) => entry.children.filter((child) => child.tag === tag);
    const size = entry.number(At.byte_size) ?? 0;
    switch (entry.tag) {
      case Tag.base_type:
        return { kind: "base", name: entry.name ?? "", size, encoding: encodingOf(entry) };
      case Tag.pointer_type:
        return { kind: "pointer", target: target() };
      case Tag.const_type:
        return { kind: "const", target: target() };
      case Tag.volatile_type:
        return { kind: "volatile", target: target() };
      case Tag.restrict_type:
        return { kind: "restrict", target: target() };
      case Tag.atomic_type:
        return { kind: "atomic", target: target() };
      case Tag.typedef:
        return { kind: "typedef", name: entry.name ?? "", target: target() };
      case Tag.array_type:
        return childrenOf(Tag.subrange_type).reduceRight<DebugType>(
          (element, subrange) => ({ kind: "array", element, length: lengthOf(subrange) }),
          target(),
        );
      case Tag.structure_type:
      case Tag.union_type:
        return this.record(entry);
      case Tag.enumeration_type: {
        const enumerator = (child: Entry) => ({ name: child.name ?? "", value: child.number(At.const_value) ?? 0 });
        return { kind: "enum", name: entry.name, size, enumerators: childrenOf(Tag.enumerator).map(enumerator) };
      }
      case Tag.subroutine_type: {
        const parameters = childrenOf(Tag.formal_parameter).map((child) => this.typeOf(child, depth));
        const prototyped = Boolean(entry.number(At.prototyped));
        const variadic = prototyped && childrenOf(Tag.unspecified_parameters).length > 0;
        return { kind: "function", returns: target(), parameters, variadic, prototyped };
      }
      default:
        return VOID;
    }
  }

  private record(entry: Entry): RecordType {
    const complete = once(() => (entry.own(At.declaration) && this.definitionOf(entry)) || entry);
    const members = once(() =>
      complete()
        .children.filter(({ tag }) => tag === Tag.member)
        .map((child) => this.member(child)),
    );
    return {
      kind: entry.tag === Tag.union_type ? "union" : "struct",
      name: entry.name,
      get size() {
        return complete().number(At.byte_size);
      },
      get members() {
        return members();
      },
    };
  }

  private member(entry: Entry): DebugMember {
    const { name } = entry;
    const type = this.typeOf(entry);
    const offset = memberOffset(entry);
    const width = entry.number(At.bit_size);
    if (width === undefined) return { name, type, offset };
    // Before DWARF 4, bits are counted from the top of the storage unit.
    const unitBits = 8 * (entry.number(At.byte_size) ?? sizeOfType(type) ?? 4);
    const bit = entry.number(At.data_bit_offset) ?? offset * 8 + unitBits - (entry.number(At.bit_offset) ?? 0) - width;
    return { name, type, offset: bit >> 3, bits: { offset: bit & 7, width } };
  }
}

export function once<T>(compute: () => T): () => T {
  let result: [T] | undefined;
  return () => {
    result ??= [compute()];
    return result[0];
  };
}

function encodingOf(entry: Entry): BaseEncoding {
  const names = Object.keys(Encoding) as BaseEncoding[];
  return names.find((name) => Encoding[name] === entry.number(At.encoding)) ?? "unsigned";
}

function lengthOf(subrange: Entry): number | undefined {
  if (subrange.isConstant(At.count)) return subrange.number(At.count);
  // An array of no elements may give its last index as -1.
  return subrange.isConstant(At.upper_bound) ? ((subrange.number(At.upper_bound) ?? 0) + 1) >>> 0 : undefined;
}

/** DWARF 2 gives a member's offset as an expression that adds it. */
function memberOffset(entry: Entry): number {
  const value = entry.own(At.data_member_location)?.value;
  if (!(value instanceof Uint8Array)) return entry.number(At.data_member_location) ?? 0;
  if (value[0] !== Op.plus_uconst) entry.damaged("a member's offset is not a constant");
  return new ByteReader(value, entry.unit.sections.file, "a member's offset", 1).uleb();
}
