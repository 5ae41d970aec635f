// The layout of a frame. Every function keeps the %ebp chain, which xv6's backtraces follow.
//
//     8(%ebp) and up   arguments
//     4(%ebp)          return address
//     0(%ebp)          caller's %ebp
//     below            saved %edi, %esi, %ebx; spilled values; slots, small before large; inlined calls' slots

import type { Scope, Slot } from "../ir/index.js";
import type { Allocation } from "./allocate.js";
import { EBX, EDI, ESI, type MachineFunction } from "./machine.js";

export interface Frame {
  /** The registers that the prologue pushes, in order. */
  readonly saved: readonly number[];
  /** Bytes reserved below them. */
  readonly size: number;
  /** From %ebp, for each slot that the code uses. */
  readonly offsets: ReadonlyMap<Slot, number>;
}

/** With `keepNamed`, variables that the code never touches have their room too, for a debugger to show. */
export function layOutFrame(
  { ir, blocks }: MachineFunction,
  allocation: Allocation,
  keepNamed: boolean,
  stackAlignment: number,
): Frame {
  const saved = [EDI, ESI, EBX].filter((number) => (allocation.saved >> number) & 1);
  const needed = new Set(ir.slots.filter((slot) => slot.incoming >= 0 || (keepNamed && slot.named && slot.align <= 4)));
  for (const block of blocks)
    for (const { operands } of block.instructions)
      for (const { slot } of operands) if (slot !== undefined) needed.add(slot);

  const offsets = new Map<Slot, number>();
  let depth = 4 * saved.length;
  for (const group of allocation.spillSlots) {
    if (group.some((slot) => needed.has(slot))) depth += 4;
    for (const slot of group) offsets.set(slot, -depth);
  }
  const byScope = new Map<Scope, Slot[]>();
  for (const slot of needed) {
    if (slot.incoming >= 0) offsets.set(slot, 8 + slot.incoming);
    else if (!offsets.has(slot) && byScope.get(slot.scope)?.push(slot) === undefined) byScope.set(slot.scope, [slot]);
  }
  /** Sibling scopes start at the same depth. Gives the greatest depth reached. */
  const place = (scope: Scope, start: number): number => {
    let end = start;
    for (const slot of byScope.get(scope)?.sort((a, b) => a.size - b.size) ?? []) {
      end = Math.ceil((end + slot.size) / slot.align) * slot.align;
      offsets.set(slot, -end);
    }
    return scope.children.reduce((deepest, child) => Math.max(deepest, place(child, end)), end);
  };
  if (byScope.size > 0) for (const scope of [ir.scope, ...ir.inlinedScopes]) depth = place(scope, depth);
  // The return address and the caller's %ebp lie between the frame and the caller's aligned %esp.
  const padding = -(depth + 8) & (stackAlignment - 1);
  return { saved, size: depth + padding - 4 * saved.length, offsets };
}
