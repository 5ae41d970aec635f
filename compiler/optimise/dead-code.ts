// Removes the instructions on which no effect depends. Loops stay, even empty ones: they may be meant to spin.

import { hasEffect, type Instruction, type IrFunction } from "../ir/index.js";

export function removeDeadCode(fn: IrFunction): void {
  const live = new Uint8Array(fn.instructionCount);
  const work: Instruction[] = [];
  fn.forEachInstruction((instruction) => {
    if (!hasEffect(instruction)) return;
    live[instruction.id] = 1;
    work.push(instruction);
  });
  for (let user = work.pop(); user !== undefined; user = work.pop()) {
    const { args } = user;
    for (let i = 0; i < args.length; i++) {
      if (live[args[i].id] === 1) continue;
      live[args[i].id] = 1;
      work.push(args[i]);
    }
  }
  const isLive = (instruction: Instruction): boolean => live[instruction.id] === 1;
  for (const block of fn.blocks) {
    if (!block.phis.every(isLive)) block.phis = block.phis.filter(isLive);
    if (!block.instructions.every(isLive)) block.instructions = block.instructions.filter(isLive);
  }
}
