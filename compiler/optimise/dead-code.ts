// Removes the instructions on which no effect depends. Loops stay, even empty ones: they may be meant to spin.

import { hasEffect, type Instruction, type IrFunction } from "../ir/index.js";

export function removeDeadCode(fn: IrFunction): void {
  const live = new Uint8Array(fn.instructionCount);
  const work: Instruction[] = [];
  for (const block of fn.blocks) {
    for (const instruction of block.instructions) {
      if (!hasEffect(instruction)) continue;
      live[instruction.id] = 1;
      work.push(instruction);
    }
  }
  for (let user = work.pop(); user !== undefined; user = work.pop()) {
    for (const argument of user.args) {
      if (live[argument.id] === 1) continue;
      live[argument.id] = 1;
      work.push(argument);
    }
  }
  const isLive = (instruction: Instruction): boolean => live[instruction.id] === 1;
  for (const block of fn.blocks) {
    if (!block.phis.every(isLive)) block.phis = block.phis.filter(isLive);
    if (!block.instructions.every(isLive)) block.instructions = block.instructions.filter(isLive);
  }
}
