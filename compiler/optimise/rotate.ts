// Turns `while (test) body` into `if (test) do body while (test)`, which saves a jump each turn.
// It runs before SSA construction, when a test's values stay in its block and copying it needs no phis.

import { type Block, type Instruction, type IrFunction, Loops } from "../ir/index.js";

const LARGEST_TEST = 24;
/** In blocks: a test and a body that does not branch. */
const SHORT_LOOP = 2;

export function rotateLoops(fn: IrFunction): void {
  const loops = new Loops(fn);
  if (loops.all.length === 0) return;
  const leaksValues = new Set<Block | undefined>();
  fn.forEachInstruction(({ args, block }) => {
    for (const argument of args)
      if (argument.block !== undefined && argument.block !== block) leaksValues.add(argument.block);
  });
  for (const loop of loops.all) {
    const { header } = loop;
    if (header.terminator.op !== "branch" || header.addressTaken || leaksValues.has(header)) continue;
    if (header.instructions.length > LARGEST_TEST || header.instructions.some(({ op }) => op === "asm")) continue;
    const inside = header.successors.filter((block) => loops.contains(loop, block));
    if (inside.length !== 1 || inside[0] === header) continue;
    // With several ways in, the copied test costs moves where they meet. A loop for copy-loops.ts repays that.
    const storesBytes = inside[0].instructions.some(({ op, size }) => op === "store" && size === 1);
    if (loops.entrance(loop) === undefined && !(storesBytes && loop.blocks.length <= SHORT_LOOP)) continue;

    const guard = fn.newBlock();
    const copies = new Map<Instruction, Instruction>();
    for (const original of header.instructions) {
      const args = original.args.map((argument) => copies.get(argument) ?? argument);
      copies.set(original, guard.append(fn.create(original.op, args, original.at).copyAttributes(original)));
    }
    for (const successor of header.successors) guard.link(successor);
    for (const entrance of header.predecessors.filter((block) => !loops.contains(loop, block))) {
      header.removePredecessor(entrance);
      entrance.successors[entrance.successors.indexOf(header)] = guard;
      guard.predecessors.push(entrance);
    }
    loops.innermost[guard.id] = loop.parent;
    fn.blocks.push(guard);
  }
}
