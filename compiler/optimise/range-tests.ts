// Merges tests of one value against constants, as in `c >= '0' && c <= '9'`, into one unsigned comparison.

import { type Block, type Condition, type Instruction, type IrFunction, NEGATED } from "../ir/index.js";

const WORDS = 2 ** 32;
const SIGN = 2 ** 31;

/** `count` words from `start` on, which may wrap round from 0xffffffff to 0. */
interface Range {
  readonly start: number;
  readonly count: number;
}

/** Tells whether it merged any. The second test's block is left empty. */
export function mergeRangeTests(fn: IrFunction): boolean {
  let uses: Int32Array | undefined;
  let changed = false;
  for (const second of fn.blocks) {
    const [first] = second.predecessors;
    if (second.predecessors.length !== 1 || !onlyTests(second) || first.terminator.op !== "branch") continue;
    const exit = first.successors.find((block) => block !== second);
    const onward = second.successors.find((block) => block !== exit);
    if (exit === undefined || onward === undefined || !second.successors.includes(exit)) continue;
    const [fromFirst, fromSecond] = [exit.predecessors.indexOf(first), exit.predecessors.indexOf(second)];
    if (exit.phis.some(({ args }) => args[fromFirst] !== args[fromSecond])) continue;
    const [one, other] = [passing(first, second), passing(second, onward)];
    const range = one.value === other.value ? intersection(one.range, other.range) : undefined;
    if (range === undefined) continue;
    uses ??= fn.countUses();
    if (second.instructions.length > 1 && uses[second.instructions[0].id] !== 1) continue;

    const { at } = first.terminator;
    const offset = first.insertBeforeTerminator(fn.create("add", [one.value, fn.constant(-range.start)], at));
    const test = first.insertBeforeTerminator(fn.create("compare", [offset, fn.constant(range.count)], at));
    test.condition = first.successors[0] === second ? "ltu" : "geu";
    first.terminator.args[0] = test;
    exit.removePredecessor(second);
    onward.predecessors[onward.predecessors.indexOf(second)] = first;
    first.successors[first.successors.indexOf(second)] = onward;
    second.instructions = [];
    changed = true;
  }
  if (changed) fn.blocks = fn.blocks.filter(({ instructions }) => instructions.length > 0);
  return changed;
}

function onlyTests({ phis, instructions, terminator, addressTaken }: Block): boolean {
  if (addressTaken || phis.length > 0 || terminator.op !== "branch") return false;
  const [test] = terminator.args;
  return instructions.length === 1 || (instructions.length === 2 && instructions[0] === test && isBounded(test));
}

function isBounded({ op, args }: Instruction): boolean {
  return op === "compare" && args[1].op === "const";
}

/** The value that `block` tests, and the range of it for which control goes on to `next`. */
function passing(block: Block, next: Block): { value: Instruction; range: Range } {
  const [test] = block.terminator.args;
  const condition = isBounded(test) ? test.condition : "ne";
  const [value, bound] = isBounded(test) ? [test.args[0], test.args[1].imm] : [test, 0];
  const { start, count } = satisfying(block.successors[0] === next ? condition : NEGATED[condition], bound >>> 0);
  if (value.op !== "add" || value.args[1].op !== "const") return { value, range: { start, count } };
  return { value: value.args[0], range: { start: (start - value.args[1].imm) >>> 0, count } };
}

function satisfying(condition: Condition, bound: number): Range {
  if (condition === "eq") return { start: bound, count: 1 };
  if (condition === "ne") return { start: (bound + 1) >>> 0, count: WORDS - 1 };
  const least = condition.endsWith("u") ? 0 : SIGN;
  const below = ((bound - least) >>> 0) + Number(condition.startsWith("le") || condition.startsWith("gt"));
  if (condition.startsWith("l")) return { start: least, count: below };
  return { start: (least + below) >>> 0, count: WORDS - below };
}

/** Nothing unless it is in one piece, and neither empty nor everything. */
function intersection(a: Range, b: Range): Range | undefined {
  const distance = (b.start - a.start) >>> 0;
  const pieces = [
    { start: b.start, count: Math.min(a.count - distance, b.count) },
    { start: a.start, count: Math.min(distance + b.count - WORDS, a.count) },
  ].filter(({ count }) => count > 0);
  return pieces.length === 1 && pieces[0].count < WORDS ? pieces[0] : undefined;
}
