// Removes a store that a later one in its block overwrites, with no call, barrier or possible reader between them.

import { hasEffect, type Instruction, type IrFunction } from "../ir/index.js";
import { mayOverlap } from "./known-memory.js";

const REMEMBERED = 8;

/** Tells whether there was such a store. */
export function removeDeadStores(fn: IrFunction, aliased: ReadonlySet<string>): boolean {
  const dead = new Set<Instruction>();
  for (const block of fn.blocks) {
    let later: Instruction[] = [];
    for (let i = block.instructions.length - 1; i >= 0; i--) {
      const instruction = block.instructions[i];
      const { op, args, size, volatile } = instruction;
      if (op === "store" && !volatile) {
        if (later.some((store) => store.args[0] === args[0] && store.size >= size)) dead.add(instruction);
        else if (later.push(instruction) > REMEMBERED) later.shift();
      } else if (later.length === 0) continue;
      else if (hasEffect(instruction)) later = [];
      else if (op === "load") later = later.filter((store) => !mayOverlap(store, instruction, aliased));
    }
    if (dead.size > 0) block.instructions = block.instructions.filter((instruction) => !dead.has(instruction));
  }
  return dead.size > 0;
}
