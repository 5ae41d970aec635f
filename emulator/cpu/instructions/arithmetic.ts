// Binary arithmetic and logic, and the instructions that handle status flags directly.

import type { Operand } from "../../../formats/i386/index.js";
import { ARITHMETIC_FLAGS, Flag, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { Exception, Vector } from "../faults.js";
import { add, carry, countBy, multiply, setFlags, setResult, signExtend, subtract, truncate, widen } from "../flags.js";
import type { Handlers } from "./handler.js";

const { EAX, EDX, EFLAGS } = Word;
const { CF, DF } = Flag;
/** The number of %ah among the byte registers. */
export const AH = 4;

/** The register that holds the upper half of a product or a dividend. */
const upperRegister = (size: number): number => (size === 1 ? AH : EDX);

function multiplyWide(core: Core, operand: Operand, signed: boolean): void {
  const { size } = operand;
  const x = widen(core.get(operand), size, signed);
  const y = widen(core.register(EAX, size), size, signed);
  const low = multiply(core.state, x, y, size, signed);
  core.setRegister(EAX, size, low);
  // A double loses at most 11 low bits of the product, too few to disturb the rounding.
  core.setRegister(upperRegister(size), size, Math.round((x * y - (low >>> 0)) / valueCount(size)) | 0);
}

/** How many values an operand of this size has. */
const valueCount = (size: number): number => (size === 4 ? 0x1_0000_0000 : 1 << (8 * size));

/** Below this, doubles divide integers exactly. */
const EXACT_DIVIDEND = 2 ** 52;

function divide(core: Core, operand: Operand, signed: boolean): void {
  const { size } = operand;
  const divisor = widen(core.get(operand), size, signed);
  if (divisor === 0) throw new Exception(Vector.DIVIDE_ERROR);
  const high = widen(core.register(upperRegister(size), size), size, signed);
  const low = core.register(EAX, size) >>> 0;
  const dividend = high * valueCount(size) + low;
  const quotient =
    Math.abs(dividend) < EXACT_DIVIDEND
      ? Math.trunc(dividend / divisor)
      : Number(((BigInt(high) << 32n) + BigInt(low)) / BigInt(divisor));
  if (quotient !== widen(truncate(quotient, size), size, signed)) throw new Exception(Vector.DIVIDE_ERROR);
  core.setRegister(EAX, size, quotient | 0);
  core.setRegister(upperRegister(size), size, (low - Math.imul(quotient, divisor)) | 0);
}

export const arithmetic = {
  add: (core, { a, b }) => core.set(a, add(core.state, core.getForUpdate(a), core.get(b), 0, a.size)),
  sub: (core, { a, b }) => core.set(a, subtract(core.state, core.getForUpdate(a), core.get(b), 0, a.size)),
  adc: (core, { a, b }) => core.set(a, add(core.state, core.getForUpdate(a), core.get(b), carry(core.state), a.size)),
  sbb(core, { a, b }) {
    core.set(a, subtract(core.state, core.getForUpdate(a), core.get(b), carry(core.state), a.size));
  },
  cmp: (core, { a, b }) => subtract(core.state, core.get(a), core.get(b), 0, a.size),
  neg: (core, { a }) => core.set(a, subtract(core.state, 0, core.getForUpdate(a), 0, a.size)),
  inc: (core, { a }) => core.set(a, countBy(add, core.state, core.getForUpdate(a), a.size)),
  dec: (core, { a }) => core.set(a, countBy(subtract, core.state, core.getForUpdate(a), a.size)),

  and: (core, { a, b }) => core.set(a, setResult(core.state, core.getForUpdate(a) & core.get(b), a.size, 0)),
  or: (core, { a, b }) => core.set(a, setResult(core.state, core.getForUpdate(a) | core.get(b), a.size, 0)),
  xor: (core, { a, b }) => core.set(a, setResult(core.state, core.getForUpdate(a) ^ core.get(b), a.size, 0)),
  test: (core, { a, b }) => setResult(core.state, core.get(a) & core.get(b), a.size, 0),
  not: (core, { a }) => core.set(a, ~core.getForUpdate(a)),

  mul: (core, { a }) => multiplyWide(core, a, false),
  imulWide: (core, { a }) => multiplyWide(core, a, true),
  imul(core, { a, b, c }) {
    const x = signExtend(core.get(b), a.size);
    const y = signExtend(core.get(c.kind === "none" ? a : c), a.size);
    core.set(a, multiply(core.state, x, y, a.size));
  },
  div: (core, { a }) => divide(core, a, false),
  idiv: (core, { a }) => divide(core, a, true),

  lahf: (core) => core.setRegister(AH, 1, core.state[EFLAGS]),
  sahf: (core) => setFlags(core.state, ARITHMETIC_FLAGS & 0xff, core.register(AH, 1)),
  pushf: (core, { operandSize }) => core.push(operandSize, core.state[EFLAGS]),
  clc: ({ state }) => setFlags(state, CF, 0),
  stc: ({ state }) => setFlags(state, CF, CF),
  cmc: ({ state }) => setFlags(state, CF, ~state[EFLAGS]),
  cld: ({ state }) => setFlags(state, DF, 0),
  std: ({ state }) => setFlags(state, DF, DF),
} satisfies Handlers;
