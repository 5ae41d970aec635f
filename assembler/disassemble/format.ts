// A decoded instruction as text, in the AT&T style of GNU objdump.

import { hex } from "../../formats/elf/index.js";
import {
  CONDITIONS,
  describeUnsupported,
  type Form,
  type Instruction,
  type Operand,
  type OperandForm,
  type Operation,
  SEGMENT_REGISTERS,
} from "../../formats/i386/index.js";
import { keepsIntelOrder, MNEMONICS, SIZED_NAMES, SUFFIXES } from "../encode/mnemonics.js";
import { givesSize, isIndirectTransfer } from "../encode/select.js";
import { gpr } from "../statement.js";

export interface FormatOptions {
  /** Of the instruction, for the targets of jumps. */
  readonly address: number;
  /** 2 in 16-bit code, 4 in 32-bit code. */
  readonly codeSize: 2 | 4;
  /** How to show the target of a jump or call; as a plain number by default. */
  readonly nameAddress?: (address: number) => string;
}

const MNEMONIC_WIDTH = 6;
const DESCRIPTOR_TABLE_OPERATIONS: readonly Operation[] = ["lgdt", "lidt", "sgdt", "sidt"];
/** `rep` before any other operation is shown as `repz`. */
const PLAINLY_REPEATED: readonly Operation[] = ["movs", "stos", "lods", "ins", "outs"];

export function formatInstruction(instruction: Instruction, options: FormatOptions): string {
  const { form, operation } = instruction;
  if (form === null)
    return operation === "x87" || operation === "simd" ? `(${describeUnsupported(instruction)})` : "(bad)";
  if (instruction.opcode === 0x90 && operation === "nop" && instruction.operandSize !== options.codeSize) {
    const accumulator = register(0, instruction.operandSize);
    return `xchg   ${accumulator},${accumulator}`;
  }
  const decoded = [instruction.a, instruction.b, instruction.c];
  const operands = form.operands.flatMap((slot, i) =>
    slot.place === "one" ? [] : formatOperand(decoded[i], slot, instruction, options),
  );
  if (!keepsIntelOrder(form.operation)) operands.reverse();
  const head = [
    ...prefixWords(instruction, form, options.codeSize),
    mnemonic(instruction, form, options.codeSize),
  ].join(" ");
  if (operands.length === 0) return head;
  return `${head.padEnd(MNEMONIC_WIDTH)} ${isIndirectTransfer(form) ? "*" : ""}${operands.join(",")}`;
}

/** The prefixes that the mnemonic and operands do not already show. */
function prefixWords(instruction: Instruction, form: Form, codeSize: number): string[] {
  const { a, b, segmentOverride, addressSize, operandSize, repeat } = instruction;
  const accessed = [a, b].filter(({ kind }) => kind === "memory");
  const overridable = accessed.length > form.operands.filter(({ place }) => place === "destination").length;
  const words: string[] = [];
  if (segmentOverride >= 0 && !overridable) words.push(SEGMENT_REGISTERS[segmentOverride]);
  const addressShown = form.operation === "jcxz" || accessed.some(({ base, index }) => base >= 0 || index >= 0);
  if (addressSize !== codeSize && !addressShown) words.push(`addr${8 * addressSize}`);
  const sizeShown = form.sizing === "operand" && !(form.operands[0]?.width === "selector" && a.kind === "memory");
  if (operandSize !== codeSize && operandSize !== 1 && !sizeShown) words.push(`data${8 * operandSize}`);
  if (repeat === "repne") words.push("repnz");
  if (repeat === "rep" && !form.needsRep) words.push(PLAINLY_REPEATED.includes(form.operation) ? "rep" : "repz");
  if (instruction.lock) words.push("lock");
  return words;
}

function mnemonic(instruction: Instruction, form: Form, codeSize: number): string {
  const { operation } = form;
  const { operandSize, condition } = instruction;
  const sized = SIZED_NAMES[operation];
  if (sized) return sized[operandSize === 2 ? 0 : 1][0];
  if (operation === "jcxz") return instruction.addressSize === 2 ? "jcxz" : "jecxz";
  if (operation === "movzx" || operation === "movsx")
    return operation.slice(0, -1) + SUFFIXES[instruction.b.size] + SUFFIXES[operandSize];
  const stem = MNEMONICS[operation] ?? operation;
  if (condition >= 0) return stem + CONDITIONS[condition];
  return needsSuffix(instruction, form, codeSize) ? stem + SUFFIXES[operandSize] : stem;
}

function needsSuffix({ a, b, operandSize }: Instruction, form: Form, codeSize: number): boolean {
  const { operation, operands } = form;
  if (DESCRIPTOR_TABLE_OPERATIONS.includes(operation)) return true;
  if (form.sizing === "none" || operation === "xlat" || operands[0]?.width === "selector") return false;
  if ([a, b].some(({ kind }, i) => kind === "register" && givesSize(operands[i], form))) return false;
  return !form.stack || operandSize !== codeSize;
}

function register(number: number, size: number): string {
  return `%${gpr(number, size as 1 | 2 | 4).name}`;
}

function formatOperand(operand: Operand, slot: OperandForm, instruction: Instruction, options: FormatOptions): string {
  switch (operand.kind) {
    case "register":
      return slot.place === "fixed" && slot.register === 2
        ? "(%dx)"
        : register(operand.register, registerSize(operand, instruction));
    case "segment":
      return `%${SEGMENT_REGISTERS[operand.register]}`;
    case "control":
      return `%cr${operand.register}`;
    case "debug":
      return `%db${operand.register}`;
    case "immediate":
      return `$${hex(operand.value >>> 0)}`;
    case "relative": {
      const next = options.address + instruction.length;
      // A 16-bit target wraps around within its segment.
      const segment = options.codeSize === 2 ? next & ~0xffff : 0;
      const target = operand.size === 2 ? segment | ((next + operand.value) & 0xffff) : next + operand.value;
      return (options.nameAddress ?? hex)(target >>> 0);
    }
    default:
      return formatMemory(operand, slot, instruction);
  }
}

/** A selector is read from the low half of a register, which objdump nevertheless names in full. */
function registerSize({ size }: Operand, { operation, operandSize }: Instruction): number {
  return operation === "movToSegment" || operation === "lar" || operation === "lsl" ? operandSize : size;
}

function formatMemory(
  { base, index, segment, value }: Operand,
  { place }: OperandForm,
  instruction: Instruction,
): string {
  const { addressSize, modrm, sib, segmentOverride } = instruction;
  const implied = place === "source" || place === "destination" || place === "table";
  const prefix = implied || segmentOverride >= 0 ? `%${SEGMENT_REGISTERS[segment]}:` : "";
  if (base < 0 && index < 0 && sib < 0) return prefix + hex(addressSize === 2 ? value & 0xffff : value >>> 0);

  const displaced = !implied && (modrm >= 0x40 || base < 0);
  const displacement = displaced ? (value < 0 ? "-" : "") + hex(Math.abs(value)) : "";
  const parts = [base < 0 ? "" : register(base, addressSize)];
  const ESP_ALONE = 0x24;
  // %eiz, always zero, shows an SIB byte that names no index.
  if (sib >= 0 && sib !== ESP_ALONE) parts.push(index < 0 ? "%eiz" : register(index, 4), String(1 << (sib >> 6)));
  else if (index >= 0) parts.push(register(index, 2));
  return `${prefix}${displacement}(${parts.join(",")})`;
}
