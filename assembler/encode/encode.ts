// From an instruction statement to bytes: prefixes, opcode, ModRM and address, immediates.

import { SEGMENT_PREFIXES, SEGMENT_REGISTERS } from "../../formats/i386/index.js";
import { reject } from "../assemble/rejection.js";
import type { Term } from "../assemble/symbols.js";
import type { Expression, InstructionStatement, Memory, Operand, Register } from "../statement.js";
import { addressSizeOf, encodeAddress, segmentOverrideOf } from "./address.js";
import { SUFFIXES } from "./mnemonics.js";
import { type CodeMode, isIndirectTransfer, type Selection, select } from "./select.js";

/** Where encoded instructions go. */
export interface CodeSink {
  bind(expression: Expression): Term;
  byte(value: number): void;
  /** A `relative` field holds the distance from its own end to `term`. */
  field(term: Term, size: number, relative: boolean): void;
  /** A jmp (condition -1) or jcc, whose length the layout will choose. */
  branch(target: Term, condition: number, width: 2 | 4): void;
  warn(message: string): void;
}

/** One byte or 0 for each group, in the order in which GNU as writes them. */
interface Prefixes {
  segment: number;
  address: number;
  operand: number;
  repeat: number;
  lock: number;
}

/** Prefixes as words. A size prefix names the size that it selects. */
const PREFIX_WORDS = new Map<string, readonly [group: keyof Prefixes, byte: number, size?: number]>([
  ["lock", ["lock", 0xf0]],
  ["rep", ["repeat", 0xf3]],
  ["repe", ["repeat", 0xf3]],
  ["repz", ["repeat", 0xf3]],
  ["repne", ["repeat", 0xf2]],
  ["repnz", ["repeat", 0xf2]],
  ["data16", ["operand", 0x66, 2]],
  ["data32", ["operand", 0x66, 4]],
  ["addr16", ["address", 0x67, 2]],
  ["addr32", ["address", 0x67, 4]],
  ["notrack", ["segment", 0x3e]],
  ...SEGMENT_REGISTERS.map((name, i) => [name, ["segment", SEGMENT_PREFIXES[i]]] as const),
]);

export function isPrefix(word: string): boolean {
  return PREFIX_WORDS.has(word);
}

/** The base of the numbers that aam and aad work on, unless one is given. */
const DECIMAL = 10;

export function encode(statement: InstructionStatement, mode: CodeMode, sink: CodeSink): void {
  const { mnemonic, operands } = statement;
  const prefixes: Prefixes = { segment: 0, address: 0, operand: 0, repeat: 0, lock: 0 };
  for (const word of statement.prefixes) addPrefix(prefixes, word, mode);
  if (operands.length === 0 && isPrefix(mnemonic)) {
    addPrefix(prefixes, mnemonic, mode);
    writePrefixes(prefixes, sink);
    return;
  }

  // Binding comes before any byte is written, since `.` means the start of the instruction.
  const values = operands.map((operand) => sink.bind(expressionOf(operand)));
  if (mnemonic === "int" && values[0] === 3 && operands.length === 1 && operands[0].kind === "immediate") {
    encode({ ...statement, mnemonic: "int3", operands: [] }, mode, sink);
    return;
  }
  const other = mode.size === 4 ? 2 : 4;
  const selection = select(statement, values, prefixes.operand ? { size: other, stackSize: other } : mode);
  const { form } = selection.spelling;
  if (selection.guessed) {
    const assumed = mnemonic + SUFFIXES[selection.operandSize];
    sink.warn(`neither a suffix nor a register gives the operand size; assuming '${assumed}'`);
  }
  if (isIndirectTransfer(form) && operands[0].kind !== "indirect")
    sink.warn(`an indirect ${mnemonic} should have '*' before its operand`);
  if (prefixes.lock && !(form.lockable && operands[selection.spelling.order[0]].kind === "memory")) {
    reject("'lock' needs an instruction that reads and writes a destination in memory");
  }
  if (selection.operandSize === other) prefixes.operand = 0x66;
  if (form.needsRep) prefixes.repeat = 0xf3;
  writeInstruction(selection, operands, values, prefixes, mode, sink);
}

function expressionOf(operand: Operand): Expression {
  if (operand.kind === "indirect") return expressionOf(operand.target);
  return operand.kind === "register" ? 0 : operand.kind === "memory" ? operand.displacement : operand.value;
}

function addPrefix(prefixes: Prefixes, word: string, mode: CodeMode): void {
  const [group, byte, size] = PREFIX_WORDS.get(word) ?? reject(`unknown prefix '${word}'`);
  if (size === mode.size) reject(`'${word}' has no effect in ${8 * size}-bit code`);
  if (prefixes[group] !== 0) reject(`'${word}' follows another prefix of the same kind`);
  prefixes[group] = byte;
}

function writePrefixes({ segment, address, operand, repeat, lock }: Prefixes, sink: CodeSink): void {
  if (segment) sink.byte(segment);
  if (address) sink.byte(address);
  if (operand) sink.byte(operand);
  if (repeat) sink.byte(repeat);
  if (lock) sink.byte(lock);
}

function writeInstruction(
  selection: Selection,
  operands: readonly Operand[],
  values: readonly Term[],
  prefixes: Prefixes,
  mode: CodeMode,
  sink: CodeSink,
): void {
  const { form, slots, order, condition } = selection.spelling;
  let opcode = form.opcode + condition;
  let addressSize = selection.spelling.addressSize || (prefixes.address ? 6 - mode.size : 0);
  let reg = Math.max(form.extension, 0);
  let rm: Register | Memory | undefined;
  let displacement: Term = 0;
  for (let i = 0; i < slots.length; i++) {
    if (order[i] < 0) continue;
    const written = operands[order[i]];
    const operand = written.kind === "indirect" ? written.target : written;
    const { place } = slots[i];
    if (operand.kind === "immediate" || place === "fixed" || place === "fixedSegment") continue;
    if (place === "rm" || place === "memory" || place === "rmRegister") {
      rm = operand;
      displacement = values[order[i]];
    } else if (operand.kind === "register") {
      if (place === "opcode") opcode += operand.number;
      else reg = operand.number;
    }
    if (operand.kind !== "memory") continue;
    const demanded = addressSizeOf(operand);
    if (demanded && addressSize && demanded !== addressSize) reject("16-bit and 32-bit addresses cannot be mixed");
    addressSize ||= demanded;
    const segment = place === "destination" ? -1 : segmentOverrideOf(operand);
    if (segment >= 0) addPrefix(prefixes, SEGMENT_REGISTERS[segment], mode);
  }
  addressSize ||= mode.size;
  if (addressSize !== mode.size) prefixes.address = 0x67;
  writePrefixes(prefixes, sink);

  if (
    slots[0]?.place === "relative" &&
    slots[0].width === 1 &&
    (form.operation === "jmp" || form.operation === "jcc")
  ) {
    sink.branch(values[0], form.operation === "jmp" ? -1 : condition, selection.operandSize === 2 ? 2 : 4);
    return;
  }
  if (opcode > 0xff) sink.byte(0x0f);
  sink.byte(opcode & 0xff);
  if (form.modrm >= 0) sink.byte(form.modrm);
  else if (rm?.kind === "register") sink.byte(0xc0 | (reg << 3) | rm.number);
  else if (rm) encodeAddress(rm, displacement, reg, addressSize, sink);
  writeImmediates(selection, values, addressSize, sink);
}

function writeImmediates(
  { spelling, operandSize }: Selection,
  values: readonly Term[],
  addressSize: number,
  sink: CodeSink,
): void {
  const { slots, order } = spelling;
  for (let i = 0; i < slots.length; i++) {
    const { place, width } = slots[i];
    const value = order[i] < 0 ? DECIMAL : values[order[i]];
    if (place === "signedByte") sink.byte(Number(value));
    else if (place === "offset") sink.field(value, addressSize, false);
    else if (place === "immediate" || place === "relative") {
      sink.field(value, typeof width === "number" ? width : operandSize, place === "relative");
    }
  }
}
