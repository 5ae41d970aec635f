// The final order of the blocks, chosen so that few jumps are executed.

import type { MachineBlock, MachineFunction } from "./machine.js";

/** A jump to a block of at most this many instructions is replaced by a copy of that block. */
const LONGEST_COPY = 4;

export function layOutBlocks(machine: MachineFunction, small: boolean): void {
  const entry = machine.blocks[0];
  for (const block of machine.blocks)
    block.successors = block.successors.map((to) => (block.terminator.mnemonic === "jump*" ? to : destination(to)));
  const blocks = withoutUnreached(machine.blocks);
  const isCold = (block: MachineBlock): boolean => block !== entry && block.terminator.mnemonic === "unreachable";
  machine.blocks = [...blocks.filter((block) => !isCold(block)), ...blocks.filter(isCold)];
  hoistBackEdges(machine.blocks);
  if (small) return;
  machine.blocks.forEach((block, index) => {
    const target = block.successors[0];
    if (block.terminator.mnemonic !== "jump" || target === machine.blocks[index + 1] || target === block) return;
    // The copy must seldom need a jump of its own: it returns, falls through, or mostly goes round its loop again.
    const follows =
      target.terminator.mnemonic === "return" ||
      target.successors.includes(machine.blocks[index + 1]) ||
      (target.terminator.mnemonic === "branch" && target.successors.some((next) => next === target.loop?.header));
    if (
      !follows ||
      target.instructions.length > LONGEST_COPY ||
      target.instructions.some(({ asm }) => asm !== undefined)
    )
      return;
    block.instructions = [...block.instructions.slice(0, -1), ...target.instructions];
    block.successors = target.successors;
  });
  machine.blocks = withoutUnreached(machine.blocks);
}

/** Where control ends up after any blocks that only jump. A cycle of them is an intended spin. */
function destination(block: MachineBlock): MachineBlock {
  let target = block;
  for (let steps = 0; steps < 8 && target.instructions.length === 1 && target.terminator.mnemonic === "jump"; steps++)
    target = target.successors[0];
  return target;
}

function withoutUnreached(blocks: readonly MachineBlock[]): MachineBlock[] {
  const reached = new Set([blocks[0]]);
  for (const block of reached) for (const successor of block.successors) reached.add(successor);
  return blocks.filter((block) => reached.has(block));
}

/**
 * A loop that ends in an unconditional jump back, after a branch that may leave it, does better with that last block
 * placed before its header: the jump then runs once, on entry, and not on every turn.
 */
function hoistBackEdges(blocks: MachineBlock[]): void {
  for (let index = blocks.length - 1; index > 1; index--) {
    const [before, latch] = [blocks[index - 1], blocks[index]];
    const header = latch.successors[0];
    if (latch.terminator.mnemonic !== "jump" || latch.loop?.header !== header || header === latch) continue;
    if (
      before.terminator.mnemonic !== "branch" ||
      !before.successors.includes(latch) ||
      before.successors.every(({ loop }) => loop === latch.loop)
    )
      continue;
    const start = blocks.lastIndexOf(header, index);
    if (start < 1) continue;
    blocks.copyWithin(start + 1, start, index);
    blocks[start] = latch;
  }
}
