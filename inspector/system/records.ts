// Guest data read through its C types, so that no offset is written down here.

import {
  type DebugMember,
  type DebugType,
  findMember,
  type GlobalInfo,
  plainType,
  sizeOfType,
} from "../../formats/dwarf/index.js";
import type { Memory } from "./memory.js";

/** An object in guest memory, and the C expression for it. */
export interface Value {
  readonly type: DebugType;
  readonly address: number;
  readonly name: string;
  /** The struct of which it is a part. */
  readonly within?: Value;
}

const MOST_NESTING = 8;
const MOST_INSTANCES = 20_000;

export function membersOf(type: DebugType): readonly DebugMember[] {
  const plain = plainType(type);
  return "members" in plain ? plain.members : [];
}

/** `proc` for `struct proc`, and for a typedef of it. */
export function tagOf(type: DebugType): string | undefined {
  const plain = plainType(type);
  return plain.kind === "struct" ? plain.name : undefined;
}

export function pointeeOf(type: DebugType): DebugType | undefined {
  const plain = plainType(type);
  return plain.kind === "pointer" ? plain.target : undefined;
}

function memberNamed(type: DebugType, name: string): DebugMember | undefined {
  return membersOf(type).find((one) => one.name === name) ?? (hasAnonymous(type) ? findMember(type, name) : undefined);
}

const hasAnonymous = (type: DebugType): boolean => membersOf(type).some(({ name }) => name === undefined);

/** The first of the named members that the struct has. */
export function member(record: Value | undefined, ...names: string[]): Value | undefined {
  for (const name of names) {
    const found = record && memberNamed(record.type, name);
    if (found) return part(record, found);
  }
  return undefined;
}

export function part(record: Value, { name, type, offset }: DebugMember): Value {
  const prefix = record.name.startsWith("*") ? `${record.name.slice(1)}->` : `${record.name}.`;
  return { type, address: record.address + offset, name: name ? prefix + name : record.name, within: record };
}

export function element(array: Value, index: number): Value | undefined {
  const plain = plainType(array.type);
  const size = plain.kind === "array" && index < (plain.length ?? Infinity) && sizeOfType(plain.element);
  if (!size) return undefined;
  const name = `${array.name}[${index}]`;
  return { type: plain.element, address: array.address + index * size, name, within: array.within };
}

/** An integer or a pointer, unsigned. */
export function read(memory: Memory, value: Value | undefined): number | undefined {
  return value && memory.number(value.address, Math.min(4, sizeOfType(value.type) ?? 4));
}

/** What a pointer points to, unless it is null. */
export function follow(memory: Memory, pointer: Value | undefined): Value | undefined {
  const type = pointer && pointeeOf(pointer.type);
  const address = read(memory, pointer);
  return type && address ? { type, address, name: `*${pointer.name}` } : undefined;
}

/** Every object of a wanted type among the variables, however deep in their arrays and structs. */
export function instancesIn(variables: readonly GlobalInfo[], wanted: (type: DebugType) => boolean): Value[] {
  const known = new Map<DebugType, boolean>();
  const contains = (type: DebugType): boolean => {
    const plain = plainType(type);
    if (!known.has(plain)) {
      known.set(plain, false);
      const inner = plain.kind === "array" ? [plain.element] : membersOf(plain).map((one) => one.type);
      known.set(plain, wanted(plain) || inner.some(contains));
    }
    return known.get(plain) === true;
  };
  const found = new Map<number, Value>();
  let budget = MOST_INSTANCES;
  const visit = (value: Value | undefined, depth: number): void => {
    if (!value || depth > MOST_NESTING || !contains(value.type) || budget-- <= 0) return;
    const plain = plainType(value.type);
    if (wanted(plain)) found.set(value.address, value);
    else if (plain.kind !== "array") for (const one of membersOf(plain)) visit(part(value, one), depth + 1);
    else for (let i = 0; i < Math.min(plain.length ?? 0, MOST_INSTANCES); i++) visit(element(value, i), depth + 1);
  };
  for (const { name, type, address } of variables) visit({ name, type, address }, 0);
  return [...found.values()];
}

export function elementsOf(array: Value | undefined): Value[] {
  const type = array && plainType(array.type);
  const length = type?.kind === "array" ? (type.length ?? 0) : 0;
  return Array.from({ length }, (_, index) => (array && element(array, index)) ?? []).flat();
}
