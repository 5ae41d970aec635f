// The ModRM byte, SIB byte and displacement that describe a memory operand.

import { BASES_16, INDEXES_16 } from "../../formats/i386/index.js";
import { reject } from "../assemble/rejection.js";
import type { Term } from "../assemble/symbols.js";
import type { Memory } from "../statement.js";
import { printOperand } from "../syntax/print.js";
import type { CodeSink } from "./encode.js";
import { isSignedByte } from "./select.js";

const [ESP, EBP] = [4, 5];
const [SS, DS] = [2, 3];

/** The address size that the operand's registers demand, or 0 if it has none. */
export function addressSizeOf(memory: Memory): number {
  const { base, index } = memory;
  const first = base ?? index;
  if (first === undefined) return 0;
  const second = index ?? first;
  if (first.bank !== "general" || second.bank !== "general" || first.size === 1 || first.size !== second.size) {
    reject(`${printOperand(memory)} is not an address: it needs general registers, both of 32 bits or both of 16`);
  }
  return first.size;
}

/** The segment that needs a prefix, or -1 if the processor would use it anyway. */
export function segmentOverrideOf({ segment, base }: Memory): number {
  const usual = base?.number === ESP || base?.number === EBP ? SS : DS;
  return segment === undefined || segment.number === usual ? -1 : segment.number;
}

export function encodeAddress(memory: Memory, displacement: Term, reg: number, size: number, sink: CodeSink): void {
  const { base, index } = memory;
  const rm = size === 2 ? rm16(memory) : index || base?.number === ESP ? ESP : (base?.number ?? EBP);
  // What would be (%ebp) or (%bp) with no displacement means "no base", so those two need a zero byte.
  const needsDisplacement = size === 2 ? rm === 6 : base?.number === EBP;
  let mod = 2;
  if (base === undefined || (displacement === 0 && !needsDisplacement)) mod = 0;
  else if (isSignedByte(displacement, size)) mod = 1;

  sink.byte((mod << 6) | (reg << 3) | rm);
  if (size === 4 && rm === ESP) sink.byte(sib(memory));
  if (mod === 1) sink.byte(Number(displacement));
  else if (mod === 2 || base === undefined) sink.field(displacement, size, false);
}

function sib({ base, index, scale }: Memory): number {
  const shift = [1, 2, 4, 8].indexOf(scale);
  if (shift < 0) reject(`the scale must be 1, 2, 4 or 8, not ${scale}`);
  if (index?.number === ESP) reject("%esp cannot be an index register");
  return ((index ? shift : 0) << 6) | ((index?.number ?? ESP) << 3) | (base?.number ?? EBP);
}

function rm16(memory: Memory): number {
  const { base, index, scale } = memory;
  if (!base && !index) return 6;
  const rm = BASES_16.findIndex((number, i) => number === base?.number && INDEXES_16[i] === (index?.number ?? -1));
  if (rm < 0 || scale !== 1) {
    reject(
      `${printOperand(memory)} is not a 16-bit address: use %bx or %bp, %si or %di, or one of each, with no scale`,
    );
  }
  return rm;
}
