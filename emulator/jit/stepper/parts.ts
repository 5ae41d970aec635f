// The stepper is the same loop three times, each with some of the handlers. V8 optimises a function this large as soon
// as it has run a little, and with all handlers in one that takes 20 MB and longer than a short run.

import type { Instruction } from "../../../formats/i386/index.js";

export const PARTS = ["common", "occasional", "rare"] as const;

export type Part = (typeof PARTS)[number];

const COMMON = "mov movzx movsx lea push pop add sub and or xor cmp test inc dec imul shl shr sar jcc jmp call ret";
const COMMON_IN_KERNELS = "leave xchg nop pushf cli sti";
const COMMON_IF_NARROW = "mov cmp test";
const OCCASIONAL_IF_NARROW = "setcc movs stos movFromSegment";

export function partOf({ operation, operandSize }: Instruction): Part {
  const isIn = (list: string): boolean => list.split(" ").includes(operation);
  if (operandSize === 4) return isIn(COMMON) || isIn(COMMON_IN_KERNELS) ? "common" : "occasional";
  return isIn(COMMON_IF_NARROW) ? "common" : isIn(OCCASIONAL_IF_NARROW) ? "occasional" : "rare";
}
