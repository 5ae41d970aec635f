// Questions about a DebugType: its size, its members and its enumerators.
//
// Types that come from a damaged file can contain themselves, so every walk through members here is bounded.

import type { DebugMember, DebugType } from "./types.js";

export type PlainType = Exclude<DebugType, { kind: "typedef" | "const" | "volatile" | "restrict" | "atomic" }>;

const POINTER_SIZE = 4;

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

/** The name that an enum gives to a value. */
export function enumeratorName(type: DebugType, value: number): string | undefined {
  const plain = plainType(type);
  return plain.kind === "enum" ? plain.enumerators.find((e) => (e.value | 0) === (value | 0))?.name : undefined;
}
