// Jump threading. Where a block only tests one of its phis, a predecessor that supplies a constant knows the outcome,
// and goes straight to its target. An inlined function that returns a truth value leaves such blocks.

import { type Block, holds, type IrFunction } from "../ir/index.js";
import { redirect } from "./control-flow.js";

export function threadJumps(fn: IrFunction): void {
  let uses: Int32Array | undefined;
  for (const block of fn.blocks) {
    const { phis, instructions, terminator } = block;
    if (phis.length !== 1 || terminator.op !== "branch" || block.addressTaken) continue;
    const [phi, test] = [phis[0], terminator.args[0]];
    const compares =
      test === instructions[0] && test.op === "compare" && test.args[0] === phi && test.args[1].op === "const";
    if (compares ? instructions.length !== 2 : instructions.length !== 1 || test !== phi) continue;
    uses ??= fn.countUses();
    if (uses[phi.id] !== 1 || uses[test.id] !== 1) continue;

    for (let edge = phi.args.length - 1; edge >= 0; edge--) {
      const value = phi.args[edge];
      const from: Block = block.predecessors[edge];
      if (value.op !== "const") continue;
      const target =
        block.successors[(compares ? holds(test.condition, value.imm, test.args[1].imm) : value.imm !== 0) ? 0 : 1];
      if (target === block || (target.phis.length > 0 && from.successors.includes(target))) continue;
      redirect(from, block, target);
      block.removePredecessor(from);
      for (const { args } of target.phis) uses[args[args.length - 1].id]++;
    }
  }
}
