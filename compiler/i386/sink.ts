// A search loop often returns the address that it reads through. In the loop that sum costs nothing, being part of an
// operand, so it is formed again after the loop rather than kept in a register on every turn.

import { type Instruction, type IrFunction, isConstant, Loops } from "../ir/index.js";

export function sinkAddresses(fn: IrFunction): void {
  if (fn.blocks.length === 1) return;
  const loops = new Loops(fn);
  if (loops.all.length === 0) return;
  const loopOf = ({ block }: Instruction) => (block === undefined ? undefined : loops.innermost[block.id]);
  const isOffset = (value: Instruction): boolean => value.op === "add" && isConstant(value.args[1]);

  const neededInLoop = new Set<Instruction>();
  const laterUses: [Instruction, number][] = [];
  fn.forEachInstruction((user) => {
    user.args.forEach((value, index) => {
      const loop = isOffset(value) ? loopOf(value) : undefined;
      if (loop === undefined) return;
      if (user.op !== "phi" && !loops.contains(loop, user.block)) laterUses.push([user, index]);
      else if (index > 0 || (user.op !== "load" && user.op !== "store")) neededInLoop.add(value);
    });
  });
  for (const [user, index] of laterUses) {
    const { block, args } = user;
    if (block === undefined || neededInLoop.has(args[index])) continue;
    args[index] = fn.create("add", args[index].args.slice(), user.at);
    args[index].block = block;
    block.instructions.splice(block.instructions.indexOf(user), 0, args[index]);
  }
}
