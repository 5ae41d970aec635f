// Where a region looks at the run's budget.
//
// A check covers the longest path to the next one. Every loop has one at its header, and the dispatcher makes the
// first, so most blocks have none.

import type { Block } from "./blocks.js";

/** A run's last instructions are interpreted, and this bounds how many, give or take a block. */
const LONGEST_STRETCH = 40;

export interface BudgetPlan {
  /** The most instructions that can run from the start of each block before the next check. */
  readonly needs: ReadonlyMap<Block, number>;
  readonly checked: ReadonlySet<Block>;
}

/** In `order`, every jump goes forward or to one of `headers`. */
export function planBudget(order: readonly Block[], headers: Iterable<Block>): BudgetPlan {
  const needs = new Map<Block, number>();
  const checked = new Set(headers);
  for (const block of [...order].reverse()) {
    const { steps, successors } = block;
    // A repeated string instruction may use up all that is left.
    const limit = steps[0].site.instruction.repeat === "none" ? LONGEST_STRETCH - steps.length : 0;
    let longest = 0;
    for (const next of successors) {
      const need = needs.get(next) ?? 0;
      if (need > limit) checked.add(next);
      if (!checked.has(next)) longest = Math.max(longest, need);
    }
    needs.set(block, steps.length + longest);
  }
  return { needs, checked };
}
