// Unrolls a short loop of a few turns completely, if it lies within another loop. Its counter then becomes a constant
// in each copy. Loops that call, or that touch volatile memory, gain little and stay as they were written.

import { type Block, hasEffect, holds, type Instruction, type IrFunction, type Loop, type Loops } from "../ir/index.js";

const MOST_TURNS = 8;
/** In IR instructions, over all the turns. */
const LARGEST_RESULT = 120;
/** A step, a test and a branch. Such a loop may be a delay. */
const EMPTY_LOOP = 3;

/** Tells whether there was such a loop. The function then needs tidying, after which an outer loop may follow. */
export function unrollLoops(fn: IrFunction, loops: Loops): boolean {
  if (loops.all.length < 2) return false;
  const outer = new Set(loops.all.map(({ parent }) => parent));
  let changed = false;
  for (const loop of loops.all) {
    if (loop.parent === undefined || outer.has(loop) || loop.header.predecessors.length !== 2) continue;
    const back = loop.header.predecessors.findIndex((block) => loop.blocks.includes(block));
    const latch = loop.header.predecessors[back];
    if (loop.blocks.includes(loop.header.predecessors[1 - back]) || !isPlain(loop, latch)) continue;
    const turns = countTurns(loop, latch, back);
    const size = loop.blocks.reduce((sum, block) => sum + block.instructions.length, 0);
    if (size <= EMPTY_LOOP || turns * size > LARGEST_RESULT) continue;
    for (let turn = 1; turn < turns; turn++) peel(fn, loop, back);
    latch.terminator.args[0] = fn.constant(latch.successors[0] === loop.header ? 0 : 1);
    changed = true;
  }
  return changed;
}

/** Only the latch goes back or leaves, and the loop only computes, loads and stores. */
function isPlain({ blocks }: Loop, latch: Block): boolean {
  const isOrdinary = (it: Instruction): boolean =>
    !it.volatile && (!hasEffect(it) || it.op === "store" || it.op === "jump" || it.op === "branch");
  if (blocks.length > LARGEST_RESULT) return false;
  return blocks.every((block, index) => {
    const onwards = block.successors.filter((successor) => blocks.indexOf(successor) > index).length;
    const leaves = block === latch && onwards === 0 && block.successors.some((to) => !blocks.includes(to));
    const stays = block !== latch && onwards === block.successors.length;
    return (leaves || stays) && !block.addressTaken && block.instructions.every(isOrdinary);
  });
}

/** Infinity, unless a counter goes from one constant to another in a few steps. */
function countTurns({ header }: Loop, latch: Block, back: number): number {
  const [test] = latch.terminator.args;
  const [next, bound] = test.op === "compare" ? test.args : [test];
  const [counter, step] = next.args;
  if (next.op !== "add" || !header.phis.includes(counter) || counter.args[back] !== next) return Infinity;
  const start = counter.args[1 - back];
  if (start.op !== "const" || step.op !== "const" || (bound !== undefined && bound.op !== "const")) return Infinity;
  for (let turns = 1; turns <= MOST_TURNS; turns++) {
    const value = (start.imm + turns * step.imm) | 0;
    const isTrue = bound === undefined ? value !== 0 : holds(test.condition, value, bound.imm);
    if (latch.successors[isTrue ? 0 : 1] !== header) return turns;
  }
  return Infinity;
}

/** Puts a copy of one turn, which is known not to be the last, in front of the loop. */
function peel(fn: IrFunction, { header, blocks }: Loop, back: number): void {
  const [entrance, latch] = [header.predecessors[1 - back], header.predecessors[back]];
  const copies = new Map(blocks.map((block) => [block, fn.newBlock()]));
  const values = new Map(header.phis.map((phi) => [phi, phi.args[1 - back]]));
  const copyOf = (block: Block): Block => copies.get(block) as Block;
  const translate = (value: Instruction): Instruction => values.get(value) ?? value;
  // In reverse postorder, every argument is copied before its use.
  for (const block of blocks) {
    const copy = copyOf(block);
    if (block !== header) for (const phi of block.phis) values.set(phi, fn.newPhi(copy, phi.args.map(translate)));
    for (const it of block.instructions) {
      const isBackEdge = it === latch.terminator;
      const made = isBackEdge ? fn.create("jump", [], it.at) : fn.create(it.op, it.args.map(translate), it.at);
      values.set(it, copy.append(made.copyAttributes(it)));
    }
    copy.predecessors = block === header ? [entrance] : block.predecessors.map(copyOf);
    copy.successors = block === latch ? [header] : block.successors.map(copyOf);
    fn.blocks.push(copy);
  }
  entrance.successors[entrance.successors.indexOf(header)] = copyOf(header);
  header.predecessors[1 - back] = copyOf(latch);
  for (const phi of header.phis) phi.args[1 - back] = translate(phi.args[back]);
}
