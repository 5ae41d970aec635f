// Groups a region's steps into blocks, and picks those at which the region can be entered.

import type { Step } from "./discover.js";
import { isFree } from "./reader.js";

const MAX_BLOCK_STEPS = 48;

/**
 * Steps that run in sequence, through direct jumps and calls. All start in the page in which the one before ended,
 * and only the first may straddle two.
 */
export interface Block {
  readonly steps: Step[];
  readonly successors: Block[];
  readonly predecessors: Block[];
  entry: boolean;
}

/** The shared steps to which control comes from outside the region, in the ordinary course of things. */
function entrySteps(steps: readonly Step[]): Set<Step> {
  const entries = new Set([steps[0]]);
  const arrivals = new Set<number>();
  const ordinary = new Set<Step>();
  for (const { site, successors } of steps) {
    for (const next of successors) {
      ordinary.add(next);
      if (site.flow === "call" || next.site.page !== site.lastPage) entries.add(next);
    }
    if (site.flow !== "call") continue;
    const local = (next: Step): boolean => next.caller !== undefined && next.site.page === site.page;
    const inlined = site.instruction.a.kind === "relative" && successors.some(local);
    if (!inlined) arrivals.add(site.next);
  }
  for (const step of steps) if (arrivals.has(step.site.address) || !ordinary.has(step)) entries.add(step);
  return new Set([...entries].filter((step) => !step.caller));
}

function runsOn({ site }: Step, { site: next }: Step): boolean {
  const direct = site.flow === "next" || (site.flow !== "branch" && site.instruction.a.kind === "relative");
  return direct && next.page === site.lastPage && next.lastPage === next.page;
}

/**
 * Where another region can be entered, this one gets no entry, and code that nothing else reaches is dropped.
 * The first block is that of the first step.
 */
export function formBlocks(steps: readonly Step[]): Block[] {
  const entries = new Set([...entrySteps(steps)].filter(({ site }) => isFree(site)));
  const reached = new Set(entries);
  const arrivals = new Map<Step, number>();
  for (const step of reached) {
    for (const next of step.successors) {
      reached.add(next);
      arrivals.set(next, (arrivals.get(next) ?? 0) + 1);
    }
  }

  const blocks = new Map<Step, Block>();
  const blockAt = (first: Step): Block => {
    const block = blocks.get(first) ?? { steps: [first], successors: [], predecessors: [], entry: entries.has(first) };
    blocks.set(first, block);
    return block;
  };
  for (const entry of entries) blockAt(entry);
  for (const block of blocks.values()) {
    let last = block.steps[0];
    while (block.steps.length < MAX_BLOCK_STEPS) {
      const [next] = last.successors;
      if (!next || entries.has(next) || arrivals.get(next) !== 1 || !runsOn(last, next)) break;
      block.steps.push(next);
      last = next;
    }
    for (const next of last.successors.map(blockAt)) {
      block.successors.push(next);
      next.predecessors.push(block);
    }
  }
  return [...blocks.values()];
}
