// Moves, exchanges and the stack.

import { Flag, Segment, Word } from "../../memory/index.js";
import { add, holds, setFlags, signExtend, subtract, topBit } from "../flags.js";
import type { Handlers } from "./handler.js";

const { EAX, ECX, EDX, EBX, ESP, EBP, EDI } = Word;

function nothing(): void {}

export const moves = {
  nop: nothing,
  endbr32: nothing,
  // Memory is sequentially consistent, so a fence has nothing to wait for.
  lfence: nothing,
  mfence: nothing,
  sfence: nothing,
  pause: (core) => core.noteSpin(),

  mov: (core, { a, b }) => core.set(a, core.get(b)),
  movzx: (core, { a, b }) => core.set(a, core.get(b)),
  movsx: (core, { a, b }) => core.set(a, signExtend(core.get(b), b.size)),
  lea: (core, { a, b }) => core.set(a, core.offset(b)),
  setcc: (core, { a, condition }) => core.set(a, holds(core.state, condition) ? 1 : 0),
  cmovcc(core, { a, b, condition }) {
    const value = core.get(b);
    if (holds(core.state, condition)) core.set(a, value);
  },
  xlat(core, { a }) {
    const offset = (core.offset(a) + core.register(EAX, 1)) & core.addressMask;
    core.setRegister(EAX, 1, core.read(a.segment, offset, 1));
  },
  bswap(core, { a }) {
    const value = core.get(a);
    core.set(a, (value << 24) | ((value & 0xff00) << 8) | ((value >> 8) & 0xff00) | (value >>> 24));
  },
  cbw: (core, { operandSize: size }) => core.setRegister(EAX, size, signExtend(core.state[EAX], size >> 1)),
  cwd: (core, { operandSize: size }) => core.setRegister(EDX, size, 0 - topBit(core.state[EAX], size)),

  xchg(core, { a, b }) {
    const stored = core.get(b);
    const loaded = core.getForUpdate(a);
    core.set(a, stored);
    core.set(b, loaded);
    if (loaded === stored && loaded !== 0 && a.kind === "memory") core.noteSpin();
  },
  xadd(core, { a, b }) {
    const old = core.getForUpdate(a);
    core.set(a, add(core.state, old, core.get(b), 0, a.size));
    if (a.register !== b.register) core.set(b, old);
  },
  cmpxchg(core, { a, b }) {
    const old = core.getForUpdate(a);
    const expected = core.register(EAX, a.size);
    subtract(core.state, expected, old, 0, a.size);
    core.set(a, old === expected ? core.get(b) : old);
    if (old !== expected) core.setRegister(EAX, a.size, old);
  },
  cmpxchg8b(core, { a }) {
    const { state } = core;
    const lowOffset = core.offset(a);
    const highOffset = (lowOffset + 4) | 0;
    const low = core.readForUpdate(a.segment, lowOffset, 4);
    const high = core.readForUpdate(a.segment, highOffset, 4);
    const equal = low === state[EAX] && high === state[EDX];
    core.write(a.segment, lowOffset, 4, equal ? state[EBX] : low);
    core.write(a.segment, highOffset, 4, equal ? state[ECX] : high);
    state[EAX] = low;
    state[EDX] = high;
    setFlags(state, Flag.ZF, equal ? Flag.ZF : 0);
  },

  push: (core, { a }) => core.push(a.size, core.get(a)),
  pop: (core, { a }) => core.set(a, core.pop(a.size)),
  pusha(core, { operandSize: size }) {
    for (let number = 0; number <= EDI; number++) core.push(size, number === ESP ? core.startEsp : core.state[number]);
  },
  popa(core, { operandSize: size }) {
    const values: number[] = [];
    for (let i = 0; i <= EDI; i++) values.push(core.pop(size));
    for (let number = 0; number <= EDI; number++) {
      if (number !== ESP) core.setRegister(number, size, values[EDI - number]);
    }
  },
  enter(core, { a, b, operandSize: size }) {
    const { state, stackMask } = core;
    const depth = b.value & 31;
    core.push(size, state[EBP]);
    const frame = state[ESP];
    for (let i = 1; i < depth; i++) core.push(size, core.read(Segment.SS, (state[EBP] - i * size) & stackMask, size));
    if (depth > 0) core.push(size, frame);
    core.setStackPointer(state[ESP] - a.value);
    core.setRegister(EBP, size, frame);
  },
  leave(core, { operandSize: size }) {
    core.setStackPointer(core.state[EBP]);
    core.setRegister(EBP, size, core.pop(size));
  },
} satisfies Handlers;
