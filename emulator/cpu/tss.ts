// What the CPU takes from the task state segment: the stacks of the inner rings, and the I/O permission bitmap.

import { Segment, Word } from "../memory/index.js";
import type { Core } from "./core.js";
import { Attribute } from "./descriptors.js";
import { generalProtection, selectorFault, Vector } from "./faults.js";
import { hasIoPrivilege } from "./flags.js";
import { loadStackSegment } from "./segments.js";

const { TR, SS } = Segment;
const IO_MAP_BASE = 102;

/** A field of the current TSS, or null if it lies beyond the limit. */
function field(core: Core, offset: number, size: number): number | null {
  if (offset + size - 1 > core.limit(TR) >>> 0) return null;
  return core.mmu.read((core.base(TR) + offset) | 0, size, false);
}

const isWide = (core: Core): boolean => (core.attributes(TR) & Attribute.WIDE) !== 0;

/**
 * Moves to an inner privilege level and its stack, and pushes the old %ss and %esp there.
 * The stack must have room for `count` more values of `size` bytes.
 */
export function enterInnerStack(core: Core, level: number, size: number, count: number): void {
  const width = isWide(core) ? 4 : 2;
  const esp = field(core, width * (2 * level + 1), width);
  const ss = field(core, width * (2 * level + 2), 2);
  if (esp === null || ss === null) throw selectorFault(Vector.INVALID_TSS, core.selector(TR));

  const oldSs = core.selector(SS);
  const oldEsp = core.state[Word.ESP];
  core.privilege = level;
  loadStackSegment(core, ss, Vector.INVALID_TSS);
  core.setStackPointer(esp);
  const room = size * (count + 2);
  if (!core.contains(SS, (esp - room) & core.stackMask, room)) throw selectorFault(Vector.STACK_FAULT, ss);
  core.push(size, oldSs);
  core.push(size, oldEsp);
}

/** Code without I/O privilege may use only the ports whose bits are clear in the bitmap. */
export function checkPortAccess(core: Core, port: number, size: number): void {
  if (hasIoPrivilege(core.state)) return;
  const bitmap = isWide(core) ? field(core, IO_MAP_BASE, 2) : null;
  const bits = bitmap === null ? null : field(core, bitmap + (port >> 3), 2);
  if (bits === null || (bits >> (port & 7)) & ((1 << size) - 1)) throw generalProtection();
}
