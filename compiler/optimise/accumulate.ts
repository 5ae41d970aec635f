// Makes `return x + f(...)` a tail call, by adding x to a sum that every return of the function then includes.

import type { Block, Instruction, IrFunction } from "../ir/index.js";

/** The addition that ends the block, if it takes the result of the call just before it, and its other term. */
export function trailingSum(block: Block): { sum: Instruction; term: Instruction } | undefined {
  const [result, sum] = block.instructions.slice(-3);
  if (result.op !== "result" || result.imm !== 0 || sum.op !== "add" || !sum.args.includes(result)) return undefined;
  const term = sum.args[sum.args[0] === result ? 1 : 0];
  return term.op === "result" && term.args[0] === result.args[0] ? undefined : { sum, term };
}

/** `header` is entered first with nothing, and then from each further predecessor with that one's term, if any. */
export function accumulate(fn: IrFunction, header: Block, terms: readonly (Instruction | undefined)[]): void {
  const total = fn.newPhi(header, [fn.constant(0)]);
  const plus = (value: Instruction, block: Block): Instruction =>
    block.insertBeforeTerminator(fn.create("add", [total, value], block.terminator.at));
  terms.forEach((term, index) => {
    total.args.push(term === undefined ? total : plus(term, header.predecessors[1 + index]));
  });
  for (const block of fn.blocks) {
    const { op, args } = block.terminator;
    if (op === "return" && args.length === 1) args[0] = plus(args[0], block);
  }
}
