// WebAssembly instructions as expression trees: `set(x, add(x, 1))`. Every value is an i32 unless its maker says
// otherwise. A tree is evaluated wherever it is placed, so one that is used twice is computed twice.

/** A number is a constant, an array is a sequence, and a function is asked for its code when the module is encoded. */
export type Code = number | Node | readonly Code[] | (() => Code);

/** The target of branches. Only its identity matters. */
export type Label = object;

export type Node =
  | Local
  | { readonly kind: "plain"; readonly operands: Code; readonly bytes: readonly number[] }
  | { readonly kind: "indexed"; readonly operands: Code; readonly bytes: readonly number[]; readonly index: number }
  | { readonly kind: "call"; readonly operands: Code; readonly callee: Signature }
  | { readonly kind: "scope"; readonly opcode: number; readonly label: Label; readonly body: Code }
  | { readonly kind: "if"; readonly operands: Code; readonly body: Code; readonly rare: boolean }
  | { readonly kind: "branch"; readonly operands: Code; readonly opcode: number; readonly labels: readonly Label[] }
  | { readonly kind: "hinted"; readonly operands: Code; readonly label: Label; readonly taken: boolean };

export interface Local {
  readonly kind: "local";
  readonly index: number;
}

/** A function that takes `parameters` i32 values and returns one. */
export interface Signature {
  readonly name: string;
  readonly parameters: number;
}

/** Hands out a function's locals. The first ones are its parameters. */
export class Locals {
  count = 0;

  add(): Local {
    return { kind: "local", index: this.count++ };
  }
}

const plain = (operands: Code, ...bytes: number[]): Node => ({ kind: "plain", operands, bytes });
const indexed = (operands: Code, bytes: number[], index: number): Node => ({ kind: "indexed", operands, bytes, index });

export const set = (local: Local, value: Code): Code => indexed(value, [0x21], local.index);
export const tee = (local: Local, value: Code): Code => indexed(value, [0x22], local.index);

type Binary = (a: Code, b: Code) => Code;

/** With `fold`, constants are combined at once; an operation with its `identity` on the right is left out. */
function binary(opcode: number, fold?: (a: number, b: number) => number, identity?: number): Binary {
  const bytes = [opcode];
  return (a, b) => {
    if (b === identity) return a;
    if (fold && typeof a === "number" && typeof b === "number") return fold(a, b) | 0;
    return { kind: "plain", operands: [a, b], bytes };
  };
}

export const eq = binary(0x46);
export const ne = binary(0x47);
export const ltS = binary(0x48);
export const ltU = binary(0x49);
export const gtU = binary(0x4b);
export const leS = binary(0x4c);
export const leU = binary(0x4d);
export const geU = binary(0x4f);
export const add = binary(0x6a, (a, b) => a + b, 0);
export const sub = binary(0x6b, (a, b) => a - b, 0);
export const mul = binary(0x6c, Math.imul);
export const divS = binary(0x6d);
export const divU = binary(0x6e);
export const and = binary(0x71, (a, b) => a & b, -1);
export const or = binary(0x72, (a, b) => a | b, 0);
export const xor = binary(0x73, (a, b) => a ^ b, 0);
export const shl = binary(0x74, (a, b) => a << b, 0);
export const shrS = binary(0x75, (a, b) => a >> b, 0);
export const shrU = binary(0x76, (a, b) => a >>> b, 0);
export const rotl = binary(0x77);
export const rotr = binary(0x78, (a, b) => (a >>> b) | (a << -b));

export const eqz = (a: Code): Code => plain(a, 0x45);
export const clz = (a: Code): Code => plain(a, 0x67);
export const ctz = (a: Code): Code => plain(a, 0x68);
export const popcnt = (a: Code): Code => plain(a, 0x69);
export const select = (condition: Code, yes: Code, no: Code): Code =>
  typeof condition === "number" ? (condition ? yes : no) : plain([yes, no, condition], 0x1b);
export const minU = (a: Code, b: Code): Code => select(ltU(a, b), a, b);
export const anyOf = (...values: Code[]): Code => values.filter((value) => value !== 0).reduce(or, 0);

/** Extends the sign of a value of `size` bytes. */
export const signExtend = (a: Code, size: number): Code => (size === 4 ? a : plain(a, size === 1 ? 0xc0 : 0xc1));
export const truncate = (a: Code, size: number): Code => and(a, (-1 >>> (32 - 8 * size)) | 0);

/** Operations on i64 values, which are never kept in locals. */
export const wide = {
  from: (a: Code, signed: boolean): Code => plain(a, signed ? 0xac : 0xad),
  join: (high: Code, low: Code): Code => plain([plain([plain(high, 0xad), I64_32], 0x86), plain(low, 0xad)], 0x84),
  low: (a: Code): Code => plain(a, 0xa7),
  high: (a: Code): Code => plain([a, I64_32], 0x88, 0xa7),
  mul: binary(0x7e),
  divS: binary(0x7f),
  divU: binary(0x80),
  sub: binary(0x7d),
  ne: binary(0x52),
  gtU: binary(0x56),
  load: (base: Code, offset: number): Code => indexed(base, [0x29, 0], offset),
  store: (base: Code, offset: number, value: Code): Code => indexed([base, value], [0x37, 0], offset),
};
const I64_32 = plain([], 0x42, 32);

/** Reads `size` bytes at `base + offset` and extends them with zeros. The offset is not negative. */
export function load(base: Code, offset = 0, size = 4): Code {
  return indexed(base, [size === 4 ? 0x28 : size === 2 ? 0x2f : 0x2d, 0], offset);
}

export function store(base: Code, offset: number, value: Code, size = 4): Code {
  return indexed([base, value], [size === 4 ? 0x36 : size === 2 ? 0x3b : 0x3a, 0], offset);
}

export const copyMemory = (to: Code, from: Code, length: Code): Code => plain([to, from, length], 0xfc, 10, 0, 0);
export const fillMemory = (to: Code, byte: Code, length: Code): Code => plain([to, byte, length], 0xfc, 11, 0);

/** A branch to a block's label leaves it; a branch to a loop's label repeats it. */
export const block = (label: Label, body: Code): Code => ({ kind: "scope", opcode: 0x02, label, body });
export const loop = (label: Label, body: Code): Code => ({ kind: "scope", opcode: 0x03, label, body });

export const when = (condition: Code, ...body: Code[]): Code => ({
  kind: "if",
  operands: condition,
  body,
  rare: false,
});

/** `when`, with a hint that keeps the body, and the spills around its calls, out of the hot path. */
export const rarely = (condition: Code, ...body: Code[]): Code => ({
  kind: "if",
  operands: condition,
  body,
  rare: true,
});

export const branch = (label: Label): Code => ({ kind: "branch", operands: [], opcode: 0x0c, labels: [label] });

export function branchIf(condition: Code, label: Label, hint?: "likely" | "unlikely"): Code {
  if (hint) return { kind: "hinted", operands: condition, label, taken: hint === "likely" };
  return { kind: "branch", operands: condition, opcode: 0x0d, labels: [label] };
}

/** Branches to `labels[index]`, or to the last label if there is no such one. */
export function branchTable(index: Code, labels: readonly Label[]): Code {
  return { kind: "branch", operands: index, opcode: 0x0e, labels };
}

export const call = (callee: Signature, ...operands: Code[]): Code => ({ kind: "call", operands, callee });

/** Calls the two-parameter function in a slot of the table. A type's index is its number of parameters. */
export const callSlot = (slot: Code, a: Code, b: Code): Code => plain([a, b, slot], 0x11, 2, 0);

export const result = (value: Code): Code => plain(value, 0x0f);
export const drop = (value: Code): Code => plain(value, 0x1a);
