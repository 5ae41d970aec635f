// GNU inline assembly: settles each constraint as a register, memory or an immediate, and splits the template.
// Every asm counts as volatile and as clobbering memory and the flags.

import { fail } from "../../formats/source/index.js";
import type { FunctionBuilder } from "./builder.js";
import { type AsmDetail, type AsmOperand, type Instruction, isConstant } from "./instruction.js";
import { isWide, lowWord, type Size, type Value } from "./wide.js";

/** Give `address` for an output, and for an input that is an lvalue and not a bit-field; give `value` otherwise. */
export interface InlineAsmOperand {
  /** For `%[name]`. */
  readonly name?: string;
  readonly constraint: string;
  readonly size: number;
  readonly address?: Value;
  readonly value?: Value;
  readonly signed?: boolean;
  readonly volatile?: boolean;
}

export interface InlineAsm {
  readonly template: string;
  /** The statement has no colons, so a `%` in it is plain text. */
  readonly basic?: boolean;
  readonly outputs: readonly InlineAsmOperand[];
  readonly inputs: readonly InlineAsmOperand[];
  readonly clobbers: readonly string[];
}

const BYTE_REGISTERS = 0x0f;
const ALL_REGISTERS = 0xcf;
const REGISTER_LETTERS: Readonly<Record<string, number>> = {
  a: 0x01,
  c: 0x02,
  d: 0x04,
  b: 0x08,
  S: 0x40,
  D: 0x80,
  A: 0x05,
  q: BYTE_REGISTERS,
  Q: BYTE_REGISTERS,
  r: ALL_REGISTERS,
  R: ALL_REGISTERS,
  l: ALL_REGISTERS,
  p: ALL_REGISTERS,
  g: ALL_REGISTERS,
  X: ALL_REGISTERS,
};
const IMMEDIATE_LIMITS: Readonly<Record<string, readonly [number, number]>> = {
  I: [0, 31],
  J: [0, 63],
  K: [-128, 127],
  L: [255, 65535],
  M: [0, 3],
  N: [0, 255],
  O: [0, 127],
};
const REGISTER_NAMES = [
  /^(e?ax|a[lh])$/,
  /^(e?cx|c[lh])$/,
  /^(e?dx|d[lh])$/,
  /^(e?bx|b[lh])$/,
  /^e?sp$/,
  /^e?bp$/,
  /^e?si$/,
  /^e?di$/,
];

type Draft = { -readonly [Key in keyof AsmOperand]: AsmOperand[Key] };

export function buildAsm(b: FunctionBuilder, statement: InlineAsm): void {
  const written = [...statement.outputs, ...statement.inputs];
  const args: Instruction[] = [];
  const operands: Draft[] = [];
  /** The operand that each written one became, and the one that holds its high word. */
  const settled: { low: Draft; high?: Draft }[] = [];
  const stores: { operand: Draft; to: Instruction; volatile?: boolean }[] = [];
  const add = (kind: AsmOperand["kind"], size: number, registers = 0, earlyClobber = false): Draft => {
    operands.push({ kind, size, registers, argument: -1, result: -1, earlyClobber });
    return operands[operands.length - 1];
  };
  const feed = (operand: Draft, word: Instruction): void => {
    operand.argument = args.push(word) - 1;
  };

  for (const [index, operand] of written.entries()) {
    const { size, address, volatile } = operand;
    const isOutput = index < statement.outputs.length;
    const constraint = operand.constraint.split(",")[0];
    if (isOutput !== /[=+]/.test(constraint))
      fail(
        b.at,
        isOutput
          ? `the output constraint "${constraint}" needs '=' or '+'`
          : `the input constraint "${constraint}" cannot have '=' or '+'`,
      );
    const scalar = size === 1 || size === 2 || size === 4 || size === 8;
    const read = (): Value => operand.value ?? b.load(address as Value, size as Size, operand.signed, volatile);
    const readInto = ({ low, high }: { low: Draft; high?: Draft }): void => {
      const value = read();
      feed(low, lowWord(value));
      if (high !== undefined) feed(high, isWide(value) ? value.high : b.constant(0));
    };

    const match = /\d+|\[(\w+)\]/.exec(constraint);
    if (match !== null) {
      const target = match[1] === undefined ? Number(match[0]) : written.findIndex(({ name }) => name === match[1]);
      if (isOutput || target < 0 || target >= statement.outputs.length)
        fail(b.at, `the constraint "${constraint}" matches no output`);
      const tied = settled[target];
      if (tied.low.kind === "register") readInto(tied);
      else if (scalar) b.store(args[tied.low.argument], read(), size as Size);
      settled.push(tied);
      continue;
    }

    const letters = [...constraint.replace(/[=+&%?!*\s]/g, "")];
    const unknown = letters.find(
      (letter) => !(letter in REGISTER_LETTERS || letter in IMMEDIATE_LIMITS || "moV<>inseZ".includes(letter)),
    );
    if (unknown !== undefined) fail(b.at, `'${unknown}' is not a supported asm constraint`);
    let registers = scalar ? letters.reduce((set, letter) => set | (REGISTER_LETTERS[letter] ?? 0), 0) : 0;
    if (size === 1 && registers & BYTE_REGISTERS) registers &= BYTE_REGISTERS;
    const allowsMemory = /[moVgX]/.test(constraint);
    const word = operand.value === undefined ? undefined : lowWord(operand.value);

    if (
      !isOutput &&
      scalar &&
      ((word !== undefined && fitsImmediate(letters, word)) || (registers === 0 && !allowsMemory))
    ) {
      // Inlining may yet make it a constant, so the back end does the checking.
      settled.push({ low: add("immediate", size) });
      readInto(settled[index]);
    } else if (registers !== 0) {
      const early = constraint.includes("&");
      const pair = size === 8 && letters.includes("A");
      const low = add("register", Math.min(size, 4), pair ? REGISTER_LETTERS.a : registers, early);
      const high = size === 8 ? add("register", 4, pair ? REGISTER_LETTERS.d : registers, early) : undefined;
      settled.push({ low, high });
      if (!isOutput || constraint.includes("+")) readInto({ low, high });
      if (!isOutput) continue;
      low.result = stores.push({ operand: low, to: lowWord(address as Value), volatile }) - 1;
      if (high !== undefined)
        high.result = stores.push({ operand: high, to: b.offset(address as Value, 4), volatile }) - 1;
    } else if (allowsMemory) {
      const place = address ?? b.address(b.slot(size, 4));
      if (address === undefined) b.store(place, read(), size as Size);
      settled.push({ low: add("memory", size) });
      feed(settled[index].low, lowWord(place));
    } else fail(b.at, `an operand of ${size} bytes cannot satisfy the constraint "${constraint}"`);
  }

  const indexOf = (reference: string): number => {
    const index = reference.startsWith("[")
      ? written.findIndex(({ name }) => `[${name}]` === reference)
      : Number(reference);
    if (settled[index] === undefined) fail(b.at, `the asm template refers to operand ${reference}, but there is none`);
    return operands.indexOf(settled[index].low);
  };
  const template = statement.basic ? [statement.template] : splitTemplate(b, statement.template, indexOf);
  const clobbered = clobberedRegisters(b, statement.clobbers);
  if (operands.length + bitCount(clobbered) <= bitCount(BYTE_REGISTERS)) addEarlyClobbers(template, operands);
  const asm = b.emit("asm", args);
  asm.detail = { template, operands, clobberedRegisters: clobbered };
  const results = stores.map((_, index) => b.result(asm, index));
  for (const { operand, to, volatile } of stores) b.store(to, results[operand.result], operand.size as Size, volatile);
}

const bitCount = (set: number): number => set.toString(2).replaceAll("0", "").length;

/**
 * Supplies a forgotten `&`: an output that the template names in an earlier instruction than an input gets a register
 * of its own. gcc often happens to keep the two apart, and programs depend on it. There must be registers to spare.
 */
function addEarlyClobbers(template: AsmDetail["template"], operands: readonly Draft[]): void {
  const named: Draft[] = [];
  let written: Draft[] = [];
  for (const part of template) {
    if (typeof part === "string") {
      if (/[;\n]/.test(part)) written = [...named];
    } else if (part.operand >= 0) {
      const operand = operands[part.operand];
      if (operand.argument >= 0) for (const output of written) output.earlyClobber = true;
      else if (bitCount(operand.registers) > 1) named.push(operand);
    }
  }
}

function fitsImmediate(letters: readonly string[], word: Instruction): boolean {
  if (!isConstant(word) || word.op === "slot") return false;
  return letters.some((letter) => {
    const limits = IMMEDIATE_LIMITS[letter];
    if (limits !== undefined) return word.op === "const" && word.imm >= limits[0] && word.imm <= limits[1];
    return "igXseZ".includes(letter) || (letter === "n" && word.op === "const");
  });
}

function clobberedRegisters(b: FunctionBuilder, clobbers: readonly string[]): number {
  let registers = 0;
  for (const clobber of clobbers) {
    const name = clobber.replace(/^%/, "");
    const number = REGISTER_NAMES.findIndex((pattern) => pattern.test(name));
    if (number === 5)
      fail(b.at, "an asm cannot clobber %ebp, which holds the frame pointer; save and restore it there");
    if (number >= 0) registers |= (1 << number) & ALL_REGISTERS;
    else if (!/^(memory|cc|flags|fpsr|dirflag|)$/.test(name)) fail(b.at, `unknown register name '${clobber}' in asm`);
  }
  return registers;
}

function splitTemplate(
  b: FunctionBuilder,
  text: string,
  indexOf: (reference: string) => number,
): AsmDetail["template"] {
  // `{att|intel}` offers a choice of dialects.
  const att = text.replace(/(?<!%)\{([^|}]*)(\|[^}]*)?\}/g, "$1");
  return att.split(/(%[%={|}]|%[a-zA-Z]?(?:\d+|\[\w+\]))/).map((part, index) => {
    if (index % 2 === 0) {
      if (part.includes("%"))
        fail(b.at, "a '%' in an asm template needs an operand number; write '%%' before a register");
      return part;
    }
    if (part === "%=") return { operand: -1, modifier: "" };
    const [, modifier, reference] = /^%([a-zA-Z]?)(.*)$/.exec(part) as RegExpExecArray;
    if (!/^[\d[]/.test(reference)) return reference;
    if (!"bhwkqzcPpnaAV".includes(modifier)) fail(b.at, `'${modifier}' is not a supported asm operand modifier`);
    return { operand: indexOf(reference), modifier };
  });
}
