// String instructions and port I/O. Each iteration of a repeated one counts as an instruction, so the run can end
// between any two; %eip then points at the instruction again.

import type { Instruction, Operand } from "../../../formats/i386/index.js";
import { Flag, PAGE_MASK, PAGE_SIZE, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { subtract } from "../flags.js";
import { checkPortAccess } from "../tss.js";
import type { Handler, Handlers } from "./handler.js";

const { ECX, EIP, EFLAGS, BUDGET } = Word;

/** Does up to `most` iterations at once, without moving the index registers, and says how many. */
type Bulk = (core: Core, instruction: Instruction, most: number) => number;

function advanceIndex(core: Core, operand: Operand, iterations: number): void {
  if (operand.kind !== "memory") return;
  const distance = (core.state[EFLAGS] & Flag.DF ? -iterations : iterations) * operand.size;
  core.setBits(operand.base, core.addressMask, (core.state[operand.base] + distance) | 0);
}

function advance(core: Core, { a, b }: Instruction, iterations: number): void {
  advanceIndex(core, a, iterations);
  advanceIndex(core, b, iterations);
}

function repeat(core: Core, instruction: Instruction, once: Handler, bulk?: Bulk): void {
  const { state } = core;
  if (instruction.repeat === "none") {
    once(core, instruction);
    advance(core, instruction, 1);
    return;
  }
  // The first use of a port checks the right to it, and may end the run.
  let ready = once !== input && once !== output;
  for (let count = (state[ECX] & core.addressMask) >>> 0; count > 0; ready = true) {
    const inBulk =
      bulk !== undefined && ready && !core.attention && instruction.addressSize === 4 && !(state[EFLAGS] & Flag.DF);
    let done = inBulk ? bulk(core, instruction, Math.min(count, state[BUDGET])) : 0;
    if (done === 0) {
      once(core, instruction);
      done = 1;
    }
    advance(core, instruction, done);
    count -= done;
    core.setBits(ECX, core.addressMask, count | 0);
    // The interpreter charges for the last iteration, as it does for any instruction.
    state[BUDGET] -= done - 1;
    if (count === 0) return;
    if (once === compare && ((state[EFLAGS] & Flag.ZF) !== 0) !== (instruction.repeat === "rep")) return;
    if (state[BUDGET] === 1 || core.attention) {
      state[EIP] = core.startEip;
      return;
    }
    state[BUDGET]--;
  }
}

/** How many elements lie between a string operand and the end of its page; 0 if its segment needs checks. */
function elementsInPage(core: Core, { segment, base, size }: Operand): number {
  return core.isFlat(segment) ? Math.floor((PAGE_SIZE - (core.state[base] & PAGE_MASK)) / size) : 0;
}

const fillPage: Bulk = (core, { a, b }, most) => {
  const count = Math.min(most, elementsInPage(core, a));
  if (count === 0) return 0;
  const value = core.get(b);
  const length = count * a.size;
  if (a.size === 1 || value === Math.imul(value & 0xff, 0x01010101)) {
    return core.mmu.fillBytes(core.state[a.base], length, value & 0xff, core.user) ? count : 0;
  }
  const start = core.mmu.openForWrite(core.state[a.base], length, core.user);
  if (start === 0) return 0;
  const { bytes } = core.mmu.memory;
  for (let i = 0; i < a.size; i++) bytes[start + i] = value >> (8 * i);
  for (let done = a.size; done < length; done *= 2) {
    bytes.copyWithin(start + done, start, start + Math.min(done, length - done));
  }
  return count;
};

const copyPage: Bulk = (core, { a, b }, most) => {
  const count = Math.min(most, elementsInPage(core, a), elementsInPage(core, b));
  const from = count === 0 ? 0 : core.mmu.hostAddress(core.state[b.base], false, core.user);
  const to = from === 0 ? 0 : core.mmu.openForWrite(core.state[a.base], count * a.size, core.user);
  const end = from + count * a.size;
  // A destination just ahead of the source repeats a pattern, which a block copy would not.
  if (to === 0 || (to > from && to < end)) return 0;
  core.mmu.memory.bytes.copyWithin(to, from, end);
  return count;
};

const readBlock: Bulk = (core, { a, b }, most) => {
  const buffer = core.bus.portBuffer?.(core.get(b), "read");
  const count = buffer ? Math.min(most, elementsInPage(core, a), Math.floor(buffer.room / a.size)) : 0;
  const to = count === 0 ? 0 : core.mmu.openForWrite(core.state[a.base], count * a.size, core.user);
  if (!buffer || to === 0) return 0;
  core.mmu.memory.bytes.set(buffer.advance(count * a.size), to);
  return count;
};

const writeBlock: Bulk = (core, { a, b }, most) => {
  const buffer = core.bus.portBuffer?.(core.get(a), "write");
  const count = buffer ? Math.min(most, elementsInPage(core, b), Math.floor(buffer.room / b.size)) : 0;
  const from = count === 0 ? 0 : core.mmu.hostAddress(core.state[b.base], false, core.user);
  if (!buffer || from === 0) return 0;
  buffer.advance(count * b.size).set(core.mmu.memory.bytes.subarray(from, from + count * b.size));
  return count;
};

const move: Handler = (core, { a, b }) => core.set(a, core.get(b));
const compare: Handler = (core, { a, b }) => subtract(core.state, core.get(a), core.get(b), 0, a.size);

const input: Handler = (core, { a, b, operandSize }) => {
  const port = core.get(b);
  checkPortAccess(core, port, operandSize);
  // Reading a port has effects, so it must not be followed by a fault.
  if (a.kind === "memory") core.checkWrite(a.segment, core.offset(a), operandSize);
  core.set(a, core.bus.readPort(port, operandSize) | 0);
};

const output: Handler = (core, { a, b, operandSize }) => {
  const port = core.get(a);
  checkPortAccess(core, port, operandSize);
  core.bus.writePort(port, operandSize, core.get(b));
};

export const strings = {
  movs: (core, instruction) => repeat(core, instruction, move, copyPage),
  stos: (core, instruction) => repeat(core, instruction, move, fillPage),
  lods: (core, instruction) => repeat(core, instruction, move),
  cmps: (core, instruction) => repeat(core, instruction, compare),
  scas: (core, instruction) => repeat(core, instruction, compare),
  ins: (core, instruction) => repeat(core, instruction, input, readBlock),
  outs: (core, instruction) => repeat(core, instruction, output, writeBlock),
  in: input,
  out: output,
} satisfies Handlers;
