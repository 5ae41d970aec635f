// Replaces a branch whose arms only choose between cheap values by a conditional move. No load or store is moved.

import { type Block, type IrFunction, isArithmetic, isDivision } from "../ir/index.js";

/** The most instructions, the moves included, that may run for nothing. */
const BUDGET = 2;

/** Tells whether there was such a branch. */
export function convertBranches(fn: IrFunction): boolean {
  let changed = false;
  for (const block of fn.blocks) {
    const branch = block.terminator;
    if (branch.op !== "branch" || block.successors[0] === block.successors[1]) continue;
    const [first, second] = block.successors;
    const join = isArm(first) ? first.successors[0] : first;
    if ((isArm(second) ? second.successors[0] : second) !== join) continue;
    const arms = block.successors.filter((successor) => successor !== join);
    const [ifTrue, ifFalse] = block.successors.map((arm) => join.predecessors.indexOf(arm === join ? block : arm));
    const differing = join.phis.filter(({ args }) => args[ifTrue] !== args[ifFalse]);
    const work = arms.flatMap((arm) => arm.instructions.slice(0, -1));
    if (differing.length !== 1 || work.length + 1 > BUDGET) continue;

    for (const instruction of work) block.insertBeforeTerminator(instruction);
    for (const arm of arms) arm.instructions = [arm.terminator];
    const { args } = differing[0];
    args[ifTrue] = block.insertBeforeTerminator(
      fn.create("select", [branch.args[0], args[ifTrue], args[ifFalse]], branch.at),
    );
    branch.args[0] = fn.constant(1);
    changed = true;
  }
  return changed;
}

function isArm({ predecessors, phis, instructions, terminator }: Block): boolean {
  if (predecessors.length !== 1 || phis.length > 0 || terminator.op !== "jump" || instructions.length > BUDGET)
    return false;
  return instructions.every(({ op }) => op === "jump" || (isArithmetic(op) && !isDivision(op)));
}
