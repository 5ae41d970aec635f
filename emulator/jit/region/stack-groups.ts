// Stack accesses that share one address check.
//
// While %esp and %ebp change only by constants, every access through them lies at a known distance from the first.
// Such a group is checked once, at its first access, against the stack window (see abi.ts). The rest are plain loads
// and stores. A group's extent grows as its accesses are translated, and is read when the module is encoded.

import type { Instruction } from "../../../formats/i386/index.js";
import { Word } from "../../memory/index.js";
import type { Local } from "../wasm/code.js";

/** A wider group would too often cross the edge of a page. */
const MAX_EXTENT = 1024;

export interface Group {
  /** The bytes from `low` up to `high`, counted from the address of the first access. */
  low: number;
  high: number;
  writes: boolean;
  /** Holds the host address of `low`. */
  readonly host: Local;
}

/** A register's value, as a distance from the first access of a group. */
export interface Position {
  readonly group: Group;
  readonly offset: number;
}

/** By register number. */
export type Positions = readonly (Position | undefined)[];

export const isStackRegister = (register: number): boolean => register === Word.ESP || register === Word.EBP;

export function moved(position: Position | undefined, distance: number): Position | undefined {
  return position && { group: position.group, offset: position.offset + distance };
}

/** Adds an access to the group, unless it is too far from the others. */
export function join(group: Group, offset: number, size: number, write: boolean): boolean {
  const low = Math.min(group.low, offset);
  const high = Math.max(group.high, offset + size);
  if (high - low > MAX_EXTENT) return false;
  Object.assign(group, { low, high, writes: group.writes || write });
  return true;
}

/** The position of an instruction's destination register, if it is set to a known position plus a constant. */
export function positionAfter({ operation, a, b }: Instruction, positions: Positions): Position | undefined {
  if (a.kind !== "register" || a.size !== 4 || !isStackRegister(a.register)) return undefined;
  if (operation === "mov" && b.kind === "register") return positions[b.register];
  if (operation === "lea" && b.index < 0 && b.base >= 0) return moved(positions[b.base], b.value);
  if (operation === "add" && b.kind === "immediate") return moved(positions[a.register], b.value);
  if (operation === "sub" && b.kind === "immediate") return moved(positions[a.register], -b.value);
  return undefined;
}
