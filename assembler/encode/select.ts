// Chooses the form of an instruction: the first spelling of its mnemonic that its operands fit.

import type { Form, OperandForm, Operation } from "../../formats/i386/index.js";
import { fits, isInteger, toInt32 } from "../assemble/arithmetic.js";
import { reject } from "../assemble/rejection.js";
import type { Term } from "../assemble/symbols.js";
import type { InstructionStatement, Memory, Operand, Register } from "../statement.js";
import { printOperand } from "../syntax/print.js";
import { type Spelling, spellingsOf } from "./mnemonics.js";

export interface CodeMode {
  /** The default operand and address size. */
  readonly size: 2 | 4;
  /** The default size of push, call and the like; it differs from `size` under .code16gcc. */
  readonly stackSize: 2 | 4;
}

export interface Selection {
  readonly spelling: Spelling;
  readonly operandSize: number;
  /** Neither a suffix nor a register gave the size, and the instruction has no natural one. */
  readonly guessed: boolean;
}

const TRANSFERS: readonly Operation[] = ["jmp", "call", "ljmp", "lcall"];
const NOT_ON_THE_STACK: readonly Operation[] = ["jmp", "jcc", "ljmp", "iret", "lgdt", "lidt", "sgdt", "sidt"];
/** These read a 16-bit selector, but may name it by its 32-bit register. */
const TAKE_SELECTORS: readonly Operation[] = ["movToSegment", "lar", "lsl"];
const POINTER_REGISTERS = { source: 6, destination: 7, table: 3 };

/** Whether the operand must be marked with `*`. */
export function isIndirectTransfer({ operation, hasModrm }: Form): boolean {
  return hasModrm && TRANSFERS.includes(operation);
}

/** `values` holds the immediate or displacement of each operand. */
export function select(statement: InstructionStatement, values: readonly Term[], mode: CodeMode): Selection {
  const spellings = spellingsOf(statement.mnemonic);
  for (const spelling of spellings) {
    if (spelling.count !== statement.operands.length) continue;
    const selection = match(spelling, statement.operands, values, mode);
    if (selection !== undefined) return selection;
  }
  return reject(explain(statement, spellings));
}

function match(
  spelling: Spelling,
  operands: readonly Operand[],
  values: readonly Term[],
  mode: CodeMode,
): Selection | undefined {
  const { form, slots, order } = spelling;
  let size = spelling.size;
  let signedByte: Term = 0;
  for (let i = 0; i < slots.length; i++) {
    if (order[i] < 0) continue;
    const slot = slots[i];
    let operand = operands[order[i]];
    if (operand.kind === "indirect") {
      if (!isIndirectTransfer(form)) return undefined;
      operand = operand.target;
    }
    if (operand.kind === "register") {
      if (!fitsRegister(slot, operand, form)) return undefined;
      if (givesSize(slot, form)) {
        if (size !== 0 && size !== operand.size) return undefined;
        size = operand.size;
      }
    } else if (operand.kind === "memory") {
      if (!fitsMemory(slot, operand)) return undefined;
      if (slot.width === "selector") {
        if (size === 4) return undefined;
        size = mode.size;
      }
    } else if (slot.place === "signedByte") signedByte = values[order[i]];
    else if (slot.place !== "immediate" && !(slot.place === "one" && values[order[i]] === 1)) return undefined;
  }

  if (form.sizing === "none") return { spelling, operandSize: mode.size, guessed: false };
  if (form.sizing === "byte") {
    const onlyBytes = form.operation === "setcc" || form.operation === "xlat";
    return size === 1 || onlyBytes ? { spelling, operandSize: 1, guessed: false } : undefined;
  }
  const operandSize = size || (form.stack && !NOT_ON_THE_STACK.includes(form.operation) ? mode.stackSize : mode.size);
  if (!isSignedByte(signedByte, operandSize)) return undefined;
  if (form.operation === "bswap" && size === 2) return undefined;
  return { spelling, operandSize, guessed: size === 0 && !form.stack };
}

/** Whether sign extension from a byte to `size` bytes gives this value. */
export function isSignedByte(term: Term, size: number): boolean {
  if (!isInteger(term) || !fits(term, size)) return false;
  const value = size === 2 ? (toInt32(term) << 16) >> 16 : toInt32(term);
  return value >= -128 && value <= 127;
}

/** A shift count, a port and the source of movzx say nothing about the operand size. */
export function givesSize({ place, width, register }: OperandForm, form: Form): boolean {
  if (form.sizing === "byte") return width === 1 && !(place === "fixed" && register !== 0);
  return typeof width === "string";
}

function fitsRegister({ place, width, register }: OperandForm, { bank, number, size }: Register, form: Form): boolean {
  if (place === "fixedSegment") return bank === "segment" && number === register;
  if (bank !== "general") return place === bank;
  if (
    place === "fixed"
      ? number !== register
      : place !== "rm" && place !== "reg" && place !== "opcode" && place !== "rmRegister"
  )
    return false;
  if (typeof width === "string") return size > 1;
  return size === width || (size === 4 && TAKE_SELECTORS.includes(form.operation));
}

function fitsMemory({ place, register }: OperandForm, { base, index, segment, displacement }: Memory): boolean {
  switch (place) {
    case "rm":
    case "memory":
      return true;
    case "offset":
      return !base && !index;
    case "relative":
      return !base && !index && !segment;
    case "fixed":
      return register === 2 && base?.name === "dx" && !index && displacement === 0;
    case "source":
    case "destination":
    case "table":
      if (place === "destination" && segment && segment.name !== "es") return false;
      return base?.number === POINTER_REGISTERS[place] && base.size > 1 && !index && displacement === 0;
    default:
      return false;
  }
}

function explain({ mnemonic, operands }: InstructionStatement, spellings: readonly Spelling[]): string {
  if (spellings.length === 0) {
    if (/^f(ld|st|i[a-z]{2}|add|sub|mul|div|u?com|xch|chs|abs|sqrt|n[a-z]{2})/.test(mnemonic)) {
      return `'${mnemonic}' is a floating-point instruction, and this machine has only the integer ones`;
    }
    if (mnemonic.endsWith("q") && spellingsOf(mnemonic.slice(0, -1)).length > 0) {
      return `'${mnemonic}' is a 64-bit instruction, and this machine has 32 bits; try '${mnemonic.slice(0, -1)}l'`;
    }
    return `unknown instruction '${mnemonic}'`;
  }
  const counts = [...new Set(spellings.map(({ count }) => count))].sort();
  if (!counts.includes(operands.length)) {
    return `'${mnemonic}' takes ${counts.join(" or ")} operand${counts.at(-1) === 1 ? "" : "s"}, not ${operands.length}`;
  }
  const cause = `'${mnemonic}' cannot take the operand${operands.length > 1 ? "s" : ""} ${operands.map(printOperand).join(", ")}`;
  if (operands.filter(({ kind }) => kind === "memory").length > 1) return `${cause}: only one may be in memory`;
  if (operands.length > 1 && operands.at(-1)?.kind === "immediate") return `${cause}: the destination comes last`;
  const sizes = new Set(
    operands.flatMap((operand) => (operand.kind === "register" && operand.bank === "general" ? [operand.size] : [])),
  );
  if (spellings[0].size !== 0) sizes.add(spellings[0].size as Register["size"]);
  return sizes.size > 1 ? `${cause}: the sizes do not match` : cause;
}
