// Lowers each switch to a binary search whose leaves are single tests or, where the cases lie close, jump tables.

import type { Block, Case, Condition, Instruction, IrFunction, Op } from "../ir/index.js";

const FEWEST_TABLE_CASES = 5;
const MOST_ENTRIES_PER_CASE = 8;
const MOST_LINEAR_TESTS = 3;

/** Afterwards a "switch" is a jump table: its value is an index that is known to be in range. */
export function lowerSwitches(fn: IrFunction): void {
  if (!fn.blocks.some((block) => block.terminator.op === "switch")) return;
  const old = fn.blocks;
  fn.blocks = [];
  for (const block of old) {
    fn.blocks.push(block);
    if (block.terminator.op === "switch") lowerSwitch(fn, block);
  }
}

function lowerSwitch(fn: IrFunction, start: Block): void {
  for (let i = 0; i < start.successors.length; i++)
    if (start.successors[i].phis.length > 0) fn.blocks.push(fn.splitEdge(start, i));
  const { args, detail, at } = start.terminator;
  const targets = start.successors;
  for (const target of targets) target.removePredecessor(start);
  start.successors = [];
  start.instructions.pop();

  const emit = (block: Block, op: Op, ...operands: Instruction[]): Instruction =>
    block.append(fn.create(op, operands, at));
  const newBlock = (): Block => {
    const block = fn.newBlock();
    block.scope = start.scope;
    fn.blocks.push(block);
    return block;
  };
  const test = (
    block: Block,
    condition: Condition,
    value: Instruction,
    limit: number,
    ifTrue: Block,
    ifFalse: Block,
  ): void => {
    const compare = emit(block, "compare", value, fn.constant(limit));
    compare.condition = condition;
    emit(block, "branch", compare);
    block.link(ifTrue);
    block.link(ifFalse);
  };
  const distance = (block: Block, low: number): Instruction =>
    low === 0 ? args[0] : emit(block, "add", args[0], fn.constant(-low));

  const search = (block: Block, cases: readonly Case[]): void => {
    const { low, high, successor } = cases[0];
    const span = cases[cases.length - 1].high - low;
    if (cases.length >= FEWEST_TABLE_CASES && span < MOST_ENTRIES_PER_CASE * cases.length) {
      const [index, table] = [distance(block, low), newBlock()];
      test(block, "leu", index, span, table, targets[0]);
      const used = new Map([...new Set([0, ...cases.map((it) => it.successor)])].map((old, now) => [old, now]));
      emit(table, "switch", index).detail = cases.map(
        (it) => ({ low: it.low - low, high: it.high - low, successor: used.get(it.successor) }) as Case,
      );
      for (const old of used.keys()) table.link(targets[old]);
    } else if (cases.length > MOST_LINEAR_TESTS) {
      const [middle, below, above] = [cases.length >> 1, newBlock(), newBlock()];
      test(block, "lt", args[0], cases[middle].low, below, above);
      search(below, cases.slice(0, middle));
      search(above, cases.slice(middle));
    } else {
      const next = cases.length > 1 ? newBlock() : targets[0];
      if (low === high) test(block, "eq", args[0], low, targets[successor], next);
      else test(block, "leu", distance(block, low), high - low, targets[successor], next);
      if (cases.length > 1) search(next, cases.slice(1));
    }
  };
  search(start, detail as Case[]);
}
