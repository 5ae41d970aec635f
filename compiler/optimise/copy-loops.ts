// Turns a loop that only copies bytes upwards, as xv6's `memmove` does, into `rep movsb`.
// That instruction makes the same accesses in the same order, so the two areas may overlap.

import {
  type Block,
  type Condition,
  type Instruction,
  type IrFunction,
  isArithmetic,
  isDivision,
  type Loops,
  NEGATED,
  type Op,
} from "../ir/index.js";

/** By its step, the tests under which a counter runs exactly up to its bound. */
const REACHES_BOUND = new Map<number, readonly Condition[]>([
  [1, ["ne", "lt", "ltu"]],
  [-1, ["ne", "gt", "gtu"]],
]);

/** Such a loop is left with one turn, and control-flow.ts then removes its branch. Tells whether there was any. */
export function replaceCopyLoops(fn: IrFunction, loops: Loops): boolean {
  let changed = false;
  for (const { header, blocks } of loops.all)
    if (blocks.length === 1 && header.predecessors.length === 2) changed = replaceCopyLoop(fn, header) || changed;
  return changed;
}

function replaceCopyLoop(fn: IrFunction, loop: Block): boolean {
  const [load, store, branch, ...others] = loop.instructions.filter(({ op }) => !isArithmetic(op) || isDivision(op));
  if (others.length > 0 || load.op !== "load" || store?.op !== "store" || branch?.op !== "branch") return false;
  if (store.args[1] !== load || [load, store].some(({ size, volatile }) => size !== 1 || volatile)) return false;

  const back = loop.predecessors.indexOf(loop);
  /** What each turn adds to a value, or NaN if that varies. */
  const stepOf = (value: Instruction): number => {
    if (value.block !== loop) return 0;
    if (value.op === "add") return stepOf(value.args[0]) + stepOf(value.args[1]);
    const next = value.op === "phi" ? value.args[back] : undefined;
    return next?.op === "add" && next.args[0] === value && next.args[1].op === "const" ? next.args[1].imm : Number.NaN;
  };
  const [test] = branch.args;
  const [counter, bound] = test.op === "compare" ? test.args : [test, fn.constant(0)];
  const tested = test.op === "compare" ? test.condition : "ne";
  const goesOn = loop.successors[0] === loop ? tested : NEGATED[tested];
  const step = stepOf(counter);
  if (stepOf(load.args[0]) !== 1 || stepOf(store.args[0]) !== 1 || stepOf(bound) !== 0) return false;
  if (!REACHES_BOUND.get(step)?.includes(goesOn) || isUsedOutside(fn, loop)) return false;

  // In the one turn that is left, the addresses and the counter have their first values.
  loop.instructions = loop.instructions.filter((instruction) => instruction !== load && instruction !== store);
  const add = (op: Op, ...args: Instruction[]): Instruction =>
    loop.insertBeforeTerminator(fn.create(op, args, store.at));
  const repeats = add("compare", counter, bound);
  repeats.condition = goesOn;
  const distance = step > 0 ? add("sub", bound, counter) : add("sub", counter, bound);
  const furtherTurns = goesOn === "ne" ? distance : add("select", repeats, distance, fn.constant(0));
  add("copymemory", store.args[0], load.args[0], add("add", furtherTurns, fn.constant(1)));
  branch.args[0] = fn.constant(loop.successors[0] === loop ? 0 : 1);
  return true;
}

function isUsedOutside(fn: IrFunction, loop: Block): boolean {
  let used = false;
  fn.forEachInstruction(({ block, args }) => {
    used ||= block !== loop && args.some((argument) => argument.block === loop);
  });
  return used;
}
