// Names an address as C would: a global, a local of some frame, or something that one of those points to.

import { type DebugType, plainType, readValueAt, sizeOfType, type VariableInfo } from "../../formats/dwarf/index.js";
import type { AddressName } from "./model.js";
import { element, follow, membersOf, part, pointeeOf, type Value } from "./records.js";
import { type Context, type LiveFrame, ownFrame } from "./unwind.js";

/** "lock" stops at a lock or a condition variable: `forks[2]`, where "byte" gives `forks[2].locked`. */
export type NameDepth = "byte" | "lock";

export interface Named extends AddressName {
  readonly value: Value;
}

/** The frames of one thread. */
export interface Scope {
  readonly pid?: number;
  readonly frames: readonly LiveFrame[];
}

const LOCK_TYPE = /(^|_|spin|sleep|ticket|rw)lock|mutex|cond|(^|_)cv(_|$)|(^|_)sem/i;
const MOST_NESTING = 16;

export function nameAddress(
  context: Context,
  address: number,
  depth: NameDepth,
  scopes: () => readonly Scope[],
): Named | undefined {
  const { image, memory } = context;
  const holds = (value: Value | undefined): value is Value =>
    value !== undefined && address >= value.address && address < value.address + (sizeOfType(value.type) ?? 0);
  const named = (whole: Value, owner: Omit<AddressName, "name"> = {}): Named => {
    const value = descend(whole, address, depth);
    return { ...owner, name: value.name, value };
  };

  const global = image?.debug.globalAt(address);
  if (global) return named(global);
  const symbol = image?.debug.symbolAt(address);
  if (symbol?.type === "object") return named({ ...symbol, type: { kind: "void" } });

  const variables = scopes().flatMap(({ pid, frames }) => {
    // The program's name for a thing says more than the name of the library's parameter.
    const own = ownFrame(frames.map(({ frame }) => frame));
    const outside = frames.slice(frames.findIndex(({ frame }) => frame === own));
    return outside.flatMap((live) =>
      [...live.parameters, ...live.locals].map((variable) => ({
        ...locateVariable(variable, live),
        owner: { function: live.frame.function, pid },
      })),
    );
  });
  for (const { itself, owner } of variables) if (holds(itself)) return named(itself, owner);
  for (const pointer of image?.debug.globals() ?? []) {
    const target = follow(memory, pointer);
    if (holds(target)) return named(target);
  }
  for (const { target, owner } of variables) if (holds(target)) return named(target, owner);
  return undefined;
}

/** The variable, if it is in memory, and what it points to, if it is a pointer. */
export function locateVariable(variable: VariableInfo, { state }: LiveFrame): { itself?: Value; target?: Value } {
  const { name, type } = variable;
  const where = variable.locate(state);
  const pointee = pointeeOf(type);
  const pointer = where && pointee && Number(readValueAt(where, 4, state.readWord) ?? 0);
  return {
    itself: where && "address" in where ? { name, type, address: where.address } : undefined,
    target: pointee && pointer ? { name: `*${name}`, type: pointee, address: pointer } : undefined,
  };
}

function descend(whole: Value, address: number, depth: NameDepth): Value {
  let value = whole;
  for (let level = 0; level < MOST_NESTING && !(depth === "lock" && isLock(value.type)); level++) {
    const offset = address - value.address;
    const plain = plainType(value.type);
    const found = membersOf(plain).find(
      (one) => offset >= one.offset && offset < one.offset + (sizeOfType(one.type) ?? 0),
    );
    const inner =
      plain.kind === "array"
        ? element(value, Math.floor(offset / (sizeOfType(plain.element) || 1)))
        : found && part(value, found);
    if (!inner) break;
    value = inner;
  }
  return value;
}

function isLock(type: DebugType): boolean {
  if (plainType(type).kind === "array") return false;
  for (let layer = type; ; layer = layer.target) {
    if ("name" in layer && LOCK_TYPE.test(layer.name ?? "")) return true;
    if (layer.kind === "pointer" || !("target" in layer)) return false;
  }
}
