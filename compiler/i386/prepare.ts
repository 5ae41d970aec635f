// Last changes to the IR, which put it in the shape that instruction selection expects.

import type { Block, Instruction, IrFunction, Slot } from "../ir/index.js";
import { lowerSwitches } from "./switch.js";

export function prepare(fn: IrFunction): void {
  lowerSwitches(fn);
  alignSlots(fn);
  for (const block of fn.blocks) delaySteps(block);
  splitPhiEdges(fn);
}

/** The stack is aligned to a word only, so a slot that needs more has room to spare and a computed address. */
function alignSlots(fn: IrFunction): void {
  if (fn.slots.every((slot) => slot.align <= 4)) return;
  const setup: Instruction[] = [];
  const emit = (op: "add" | "and", a: Instruction, b: number): Instruction => {
    const instruction = fn.create(op, [a, fn.constant(b)], fn.attributes.at);
    instruction.block = fn.blocks[0];
    setup.push(instruction);
    return instruction;
  };
  const starts = new Map<Slot, Instruction>();
  fn.forEachInstruction(({ args }) => {
    for (const address of args) {
      const { slot } = address;
      if (slot === undefined || slot.align <= 4 || address.replacement !== undefined) continue;
      let start = starts.get(slot);
      if (start === undefined) {
        const room = fn.newSlot(slot.size + slot.align - 4, 4, slot.scope);
        start = emit("and", fn.address(room, slot.align - 4), -slot.align);
        starts.set(slot, start);
      }
      address.replacement = emit("add", start, address.imm);
    }
  });
  const entry = fn.blocks[0].instructions;
  entry.splice(
    entry.findIndex(({ op }) => op !== "parameter"),
    0,
    ...setup,
  );
  fn.sweep();
}

/** Moves `counter + step` down to its first use, so that in `*p++` the old and the new value can share a register. */
function delaySteps(block: Block): void {
  const isStep = (it: Instruction): boolean => it.op === "add" && it.args[0].op === "phi" && it.args[1].op === "const";
  const old = block.instructions;
  if (!old.some(isStep)) return;
  const waiting = new Set<Instruction>();
  block.instructions = [];
  for (const instruction of old) {
    if (isStep(instruction) && instruction.args[0].args.includes(instruction)) {
      waiting.add(instruction);
      continue;
    }
    for (const step of instruction === old[old.length - 1] ? waiting : instruction.args)
      if (waiting.delete(step)) block.instructions.push(step);
    block.instructions.push(instruction);
  }
}

/** Gives the copies for phis a block of their own on each edge that leaves a branch. */
function splitPhiEdges(fn: IrFunction): void {
  for (const block of fn.blocks.slice()) {
    if (block.terminator.op !== "branch") continue;
    for (let i = 0; i < 2; i++) if (block.successors[i].phis.length > 0) fn.blocks.push(fn.splitEdge(block, i));
  }
}
