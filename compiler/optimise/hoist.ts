// Loop-invariant code motion. Only arithmetic that cannot fault moves: a load stays in its loop, where the i386 takes
// it as an operand for nothing and where it sees the stores of other threads.

import {
  type Block,
  type Instruction,
  type IrFunction,
  isArithmetic,
  isDivision,
  type Loop,
  Loops,
} from "../ir/index.js";

/** Gives each loop with one entrance a block that leads to it alone, and finds the loops. */
export function prepareLoops(fn: IrFunction): Loops {
  const loops = new Loops(fn);
  const count = fn.blocks.length;
  for (const loop of loops.all) {
    const entrance = loops.entrance(loop);
    if (entrance === undefined || entrance.terminator.op === "jump" || entrance.terminator.op === "goto") continue;
    fn.blocks.push(fn.splitEdge(entrance, entrance.successors.indexOf(loop.header)));
  }
  return fn.blocks.length === count ? loops : new Loops(fn);
}

export function hoistInvariants(loops: Loops): void {
  for (const loop of loops.all) {
    const entrance = loops.entrance(loop);
    if (entrance === undefined) continue;
    for (const block of loop.blocks) if (loops.innermost[block.id] === loop) hoistFrom(block, loops, loop, entrance);
  }
}

function hoistFrom(block: Block, loops: Loops, loop: Loop, entrance: Block): void {
  block.instructions = block.instructions.filter((instruction) => {
    if (!isWorthHoisting(instruction) || instruction.args.some((argument) => loops.contains(loop, argument.block)))
      return true;
    entrance.insertBeforeTerminator(instruction);
    return false;
  });
}

function isWorthHoisting({ op, args }: Instruction): boolean {
  if (isDivision(op)) return args[1].op === "const" && args[1].imm > 0;
  return isArithmetic(op);
}
