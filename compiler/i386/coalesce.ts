// Joins the intervals at the two ends of a copy if they never overlap, the most frequent copies first.

import { type Interval, type Numbering, overlap, union } from "./liveness.js";
import { FIRST_VIRTUAL } from "./machine.js";

/** Joining takes time in proportion to the ranges, so past this many an interval takes in no more. */
const MOST_RANGES = 2000;

/** Renames the operands to match, and gives the intervals that remain. */
export function coalesce(intervals: readonly Interval[], { instructions, blockOf }: Numbering): Interval[] {
  const leader = intervals.map(({ register }) => register);
  const find = (number: number): number => {
    let root = number;
    while (leader[root] !== root) root = leader[root] = leader[leader[root]];
    return root;
  };
  const copies: number[] = [];
  for (let at = 0; at < instructions.length; at++) {
    const { operands, isCopy } = instructions[at];
    if (isCopy && operands[0].register >= FIRST_VIRTUAL && operands[1].register >= FIRST_VIRTUAL) copies.push(at);
  }
  copies.sort((a, b) => blockOf[b].frequency - blockOf[a].frequency);

  for (const at of copies) {
    const a = intervals[find(instructions[at].operands[0].register)];
    const b = intervals[find(instructions[at].operands[1].register)];
    if (
      a === b ||
      (a.allowed & b.allowed) === 0 ||
      a.ranges.length + b.ranges.length > MOST_RANGES ||
      overlap(a.ranges, b.ranges)
    )
      continue;
    leader[b.register] = a.register;
    a.ranges = union(a.ranges, b.ranges);
    a.allowed &= b.allowed;
    a.home ??= b.home;
  }

  for (const interval of intervals) interval.mentions.length = 0;
  const rename = (number: number, at: number): number => {
    if (number < FIRST_VIRTUAL) return number;
    const { register, mentions } = intervals[find(number)];
    if (mentions.length === 0 || mentions[mentions.length - 1] !== at) mentions.push(at);
    return register;
  };
  for (let at = 0; at < instructions.length; at++) {
    const instruction = instructions[at];
    if (instruction.isCopy && find(instruction.operands[0].register) === find(instruction.operands[1].register))
      instruction.operands = [];
    if (instruction.mnemonic === "movl" && instruction.operands.length === 0) instruction.mnemonic = "deleted";
    for (const operand of instruction.operands) {
      operand.register = rename(operand.register, at);
      operand.index = rename(operand.index, at);
    }
  }
  return intervals.filter(({ mentions }) => mentions.length > 0);
}
