// Repeats the bodies of the smallest loops. A copy of the header has one way in, so it needs no look at the budget,
// and it inherits flags, registers and stack checks.

import type { Block } from "./blocks.js";
import { blocksOf, type Loop, type Part } from "./structure.js";

const MAX_COPIES = 4;
const MAX_UNROLLED_STEPS = 32;

function link(from: Block, to: Block): void {
  from.successors.push(to);
  to.predecessors.push(from);
}

function unrollLoop(loop: Loop): void {
  const originals = blocksOf(loop);
  const steps = originals.flatMap((block) => block.steps);
  const count = Math.min(MAX_COPIES, Math.floor(MAX_UNROLLED_STEPS / steps.length));
  if (count < 2 || steps.some(({ site }) => site.instruction.repeat !== "none")) return;
  const copy = ({ steps }: Block): Block => ({ steps, successors: [], predecessors: [], entry: false });
  const iterations = Array.from({ length: count }, (_, n) => (n === 0 ? originals : originals.map(copy)));
  originals.forEach((original, index) => {
    for (const next of original.successors.splice(0)) {
      next.predecessors.splice(next.predecessors.indexOf(original), 1);
      const position = originals.indexOf(next);
      iterations.forEach((blocks, n) => {
        link(blocks[index], position < 0 ? next : iterations[next === loop.header ? (n + 1) % count : n][position]);
      });
    }
  });
  for (const block of iterations.slice(1).flat()) loop.body.push({ kind: "block", block });
}

export function unroll(parts: readonly Part[]): void {
  for (const part of parts) {
    if (part.kind === "block") continue;
    if (part.body.every(({ kind }) => kind === "block")) unrollLoop(part);
    else unroll(part.body);
  }
}
