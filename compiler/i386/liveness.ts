// Live intervals. The instructions are numbered in order; number n reads at position 2n and writes at 2n + 1.

import type { Slot } from "../ir/index.js";
import {
  ALLOCATABLE,
  EARLY,
  FIRST_VIRTUAL,
  type MachineBlock,
  type MachineFunction,
  type MachineInstruction,
  type MachineLoop,
  NONE,
  READ,
  WRITE,
} from "./machine.js";

/** The function's instructions in one row. */
export class Numbering {
  readonly instructions: MachineInstruction[] = [];
  readonly blockOf: MachineBlock[] = [];
  /** By block index: the number of its first instruction. One more entry marks the end. */
  readonly starts: number[] = [];

  constructor(blocks: readonly MachineBlock[]) {
    for (const block of blocks) {
      this.starts.push(this.instructions.length);
      for (const instruction of block.instructions) {
        this.instructions.push(instruction);
        this.blockOf.push(block);
      }
    }
    this.starts.push(this.instructions.length);
  }
}

/** A value that wants one register throughout. */
export class Interval {
  /** Pairs of a first position and the one after the last, ascending and disjoint. */
  ranges: number[] = [];
  /** The instructions that name it, ascending. */
  mentions: number[] = [];
  allowed = ALLOCATABLE;
  /** What having a register gains it, in proportion to its length. */
  weight = 0;
  /** What having a register gains it in all. */
  benefit = 0;
  assigned = NONE;
  /** Where a spilled value lives. */
  home: Slot | undefined = undefined;
  /** Set for a piece of a spilled interval, which holds a copy of it in a register for a while. */
  whole: Interval | undefined = undefined;
  /** The loop that a piece spans, if it spans one. */
  loop: MachineLoop | undefined = undefined;
  /** The instructions before which a piece is loaded, and after which it is stored. */
  loads: number[] = [];
  stores: number[] = [];

  constructor(/** The virtual register by which the instructions know it. */ readonly register: number) {}

  get length(): number {
    let length = 0;
    for (let i = 0; i < this.ranges.length; i += 2) length += this.ranges[i + 1] - this.ranges[i];
    return length;
  }
}

/** All that an instruction does with a register, as READ, WRITE and EARLY. */
export function roleIn({ operands }: MachineInstruction, number: number): number {
  let role = 0;
  for (const operand of operands) {
    if (operand.register === number) role |= operand.kind === "register" ? operand.role : READ;
    if (operand.index === number) role |= READ;
  }
  return role;
}

/** The intervals by virtual register; the first few entries, of the physical registers, stay empty. */
export function buildIntervals(machine: MachineFunction, numbering: Numbering): Interval[] {
  const intervals: Interval[] = [];
  for (let number = 0; number < machine.registerCount; number++) intervals.push(new Interval(number));
  const mention = (number: number, at: number): void => {
    const { mentions } = intervals[number];
    if (mentions.length === 0 || mentions[mentions.length - 1] !== at) mentions.push(at);
  };
  for (let at = 0; at < numbering.instructions.length; at++) {
    for (const operand of numbering.instructions[at].operands) {
      if (operand.index >= FIRST_VIRTUAL) mention(operand.index, at);
      if (operand.register < FIRST_VIRTUAL) continue;
      mention(operand.register, at);
      intervals[operand.register].allowed &= operand.allowed;
    }
  }
  const tracer = new Tracer(machine.blocks.length, numbering);
  for (const interval of intervals) if (interval.mentions.length > 0) tracer.trace(interval);
  for (const [number, slot] of machine.parameterHomes) intervals[number].home = slot;
  return intervals;
}

/** Finds one register's ranges by walking back from its reads, in time proportional to the blocks that it lives in. */
class Tracer {
  // By block index. An entry holds only for the register whose number it carries, so nothing needs clearing.
  private readonly liveOut: number[];
  private readonly liveIn: number[];
  private readonly written: number[];
  private readonly lastWrite: number[];

  constructor(
    blockCount: number,
    private readonly numbering: Numbering,
  ) {
    [this.liveOut, this.liveIn, this.written, this.lastWrite] = [0, 1, 2, 3].map(() => new Array(blockCount).fill(0));
  }

  trace(interval: Interval): void {
    const { instructions, blockOf, starts } = this.numbering;
    const { register: number, ranges } = interval;
    const entered: MachineBlock[] = [];
    let previous: MachineBlock | undefined;
    for (const at of interval.mentions) {
      const block = blockOf[at];
      const role = roleIn(instructions[at], number);
      if (role & READ && block === previous) ranges[ranges.length - 1] = 2 * at + 1;
      else if (role & READ) {
        ranges.push(2 * starts[block.index], 2 * at + 1);
        this.liveIn[block.index] = number;
        entered.push(block);
      }
      if (role & WRITE) {
        if (role & READ) ranges[ranges.length - 1] = 2 * at + 2;
        else ranges.push(role & EARLY ? 2 * at : 2 * at + 1, 2 * at + 2);
        this.written[block.index] = number;
        this.lastWrite[block.index] = 2 * at + 1;
      }
      previous = block;
    }
    if (entered.length === 0) return;

    for (let block = entered.pop(); block !== undefined; block = entered.pop()) {
      for (const before of block.predecessors) {
        const { index } = before;
        if (this.liveOut[index] === number) continue;
        this.liveOut[index] = number;
        const writes = this.written[index] === number;
        ranges.push(writes ? this.lastWrite[index] : 2 * starts[index], 2 * starts[index + 1]);
        if (writes || this.liveIn[index] === number) continue;
        this.liveIn[index] = number;
        entered.push(before);
      }
    }
    interval.ranges = normalise(ranges);
  }
}

/** Positions stay below this, so that a range fits one number and a plain numeric sort orders them. */
const POSITION_LIMIT = 2 ** 26;

/** Sorts ranges and joins those that touch. */
export function normalise(ranges: readonly number[]): number[] {
  const keys = new Float64Array(ranges.length / 2);
  for (let i = 0; i < keys.length; i++) keys[i] = ranges[2 * i] * POSITION_LIMIT + ranges[2 * i + 1];
  const joined: number[] = [];
  for (const key of keys.sort()) {
    const start = (key / POSITION_LIMIT) | 0;
    const end = (key - start * POSITION_LIMIT) | 0;
    if (joined.length === 0 || start > joined[joined.length - 1]) joined.push(start, end);
    else if (end > joined[joined.length - 1]) joined[joined.length - 1] = end;
  }
  return joined;
}

export function overlap(a: readonly number[], b: readonly number[]): boolean {
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i + 1] <= b[j]) i += 2;
    else if (b[j + 1] <= a[i]) j += 2;
    else return true;
  }
  return false;
}

/** The union of two lists of ranges that do not overlap. */
export function union(a: readonly number[], b: readonly number[]): number[] {
  const joined: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const fromA = j >= b.length || (i < a.length && a[i] < b[j]);
    const start = fromA ? a[i++] : b[j++];
    const end = fromA ? a[i++] : b[j++];
    if (joined.length > 0 && joined[joined.length - 1] === start) joined[joined.length - 1] = end;
    else joined.push(start, end);
  }
  return joined;
}
