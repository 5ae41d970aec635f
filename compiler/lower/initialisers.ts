// Initialisers of automatic objects: zeros where the steps leave gaps, then a store for each step.

import type { Expression, Initialiser, Local } from "../check/tree.js";
import { ATOMIC, qualified, qualifiersOf, sizeOf, VOLATILE } from "../check/types.js";
import type { Value } from "../ir/index.js";
import { lowerValue } from "./expressions.js";
import type { Frame } from "./frame.js";
import { write } from "./memory.js";

export function initialise(frame: Frame, local: Local, steps: Initialiser): void {
  const b = frame.builder;
  const slot = frame.slotOf(local);
  const covered = coveredPrefix(steps);
  if (covered < sizeOf(local.type)) b.zeroMemory(b.address(slot, covered), sizeOf(local.type) - covered);
  const volatile = qualifiersOf(local.type) & (VOLATILE | ATOMIC) ? VOLATILE : 0;
  // The steps of a range designator share one expression, which is evaluated once.
  const values = new Map<Expression, Value>();
  for (const step of steps) {
    const address = b.address(slot, step.offset);
    if (step.kind === "clear") b.zeroMemory(address, step.size);
    else if (step.kind === "string") b.copyMemory(address, b.address(step.literal.symbol), step.size);
    else {
      const value = values.get(step.value) ?? lowerValue(frame, step.value);
      values.set(step.value, value);
      write(b, { address, type: qualified(step.value.type, volatile), bits: step.bits }, value);
    }
  }
}

/** How many leading bytes the first steps fill completely. */
function coveredPrefix(steps: Initialiser): number {
  let end = 0;
  for (const step of steps) {
    if (step.offset !== end || (step.kind === "value" && step.bits)) break;
    end += step.size;
  }
  return end;
}
