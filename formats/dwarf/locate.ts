// Evaluates location expressions (DWARF 5, sections 2.5 and 2.6) against the state of a stopped program.

import type { ByteReader } from "../elf/index.js";
import { Op } from "./constants.js";

/** One frame of a stopped program. */
export interface FrameState {
  /** The address of the next instruction. */
  readonly pc: number;
  /** Set in every frame but the innermost: `pc` is a return address, and the call is the instruction before it. */
  readonly isCaller?: boolean;
  /** eax, ecx, edx, ebx, esp, ebp, esi, edi. Undefined where a value is not known. */
  readonly registers: readonly (number | undefined)[];
  /** Four bytes of memory as an unsigned number, or undefined if they are not mapped. */
  readonly readWord: (address: number) => number | undefined;
}

/** A variable is in memory, or has only a value: in a register, say, or computed. The value is unsigned. */
export type DwarfLocation = { readonly address: number } | { readonly value: bigint };

export interface ExpressionContext extends Pick<FrameState, "registers" | "readWord"> {
  readonly cfa?: () => number | undefined;
  readonly frameBase?: () => number | undefined;
  readonly indexedAddress?: (index: number) => number;
}

const REGISTER_OPCODES = 32;
const MAX_VALUE_BYTES = 64;

const BINARY: Readonly<Record<number, (a: number, b: number) => number>> = {
  [Op.and]: (a, b) => a & b,
  [Op.minus]: (a, b) => a - b,
  [Op.mul]: Math.imul,
  [Op.or]: (a, b) => a | b,
  [Op.plus]: (a, b) => a + b,
  [Op.shl]: (a, b) => a << b,
  [Op.shr]: (a, b) => a >>> b,
  [Op.shra]: (a, b) => a >> b,
  [Op.xor]: (a, b) => a ^ b,
};

/** Undefined if the expression needs something that is not known, or an operation that is not supported. */
export function locate(reader: ByteReader, context: ExpressionContext): DwarfLocation | undefined {
  let whole = 0n;
  for (let bytes = 0; ; ) {
    const part = locatePart(reader, context);
    if (!part || (reader.atEnd && bytes === 0)) return part;
    if (reader.atEnd || reader.u8() !== Op.piece) return undefined;
    const size = reader.uleb();
    if (bytes + size > MAX_VALUE_BYTES) return undefined;
    const value = readValueAt(part, size, context.readWord);
    if (value === undefined) return undefined;
    whole |= value << BigInt(8 * bytes);
    bytes += size;
    if (reader.atEnd) return { value: whole };
  }
}

/** The first `size` bytes of a variable, as an unsigned number. For scalars: at most 64 bytes are read. */
export function readValueAt(where: DwarfLocation, size: number, readWord: FrameState["readWord"]): bigint | undefined {
  if (!(size >= 0 && size <= MAX_VALUE_BYTES)) return undefined;
  if ("value" in where) return BigInt.asUintN(8 * size, where.value);
  // Aligned words never cross into a page that the variable does not touch.
  const skew = where.address & 3;
  let value = 0n;
  for (let done = 0; done < skew + size; done += 4) {
    const word = readWord((where.address - skew + done) >>> 0);
    if (word === undefined) return undefined;
    value |= BigInt(word >>> 0) << BigInt(8 * done);
  }
  return BigInt.asUintN(8 * size, value >> BigInt(8 * skew));
}

export function littleEndian(bytes: Uint8Array): bigint {
  return bytes.subarray(0, MAX_VALUE_BYTES).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

/** Runs up to the end or to the next DW_OP_piece. */
function locatePart(reader: ByteReader, context: ExpressionContext): DwarfLocation | undefined {
  const stack: number[] = [];
  const asValue = (value: number | undefined) => (value === undefined ? undefined : { value: BigInt(value >>> 0) });
  while (!reader.atEnd && reader.data[reader.offset] !== Op.piece) {
    const op = reader.u8();
    if (op >= Op.reg0 && op < Op.reg0 + REGISTER_OPCODES) return asValue(context.registers[op - Op.reg0]);
    if (op === Op.stack_value) return asValue(stack.pop());
    if (op === Op.implicit_value) return { value: littleEndian(reader.bytes(reader.uleb())) };
    const result = step(op, reader, stack, context);
    if (Number.isNaN(result)) return undefined;
    stack.push(result >>> 0);
  }
  const address = stack.pop();
  return address === undefined ? undefined : { address };
}

/** Takes an operation's operands from the reader and the stack, and returns what it pushes: NaN if not known. */
function step(op: number, reader: ByteReader, stack: number[], context: ExpressionContext): number {
  if (op >= Op.lit0 && op < Op.reg0) return op - Op.lit0;
  if (op >= Op.breg0 && op < Op.breg0 + REGISTER_OPCODES)
    return (context.registers[op - Op.breg0] ?? NaN) + reader.sleb();
  switch (op) {
    case Op.addr:
    case Op.const4u:
    case Op.const4s:
      return reader.u32();
    case Op.addrx:
      return context.indexedAddress?.(reader.uleb()) ?? NaN;
    case Op.const1u:
      return reader.u8();
    case Op.const1s:
      return (reader.u8() << 24) >> 24;
    case Op.const2u:
      return reader.u16();
    case Op.const2s:
      return (reader.u16() << 16) >> 16;
    case Op.constu:
      return reader.uleb();
    case Op.consts:
      return reader.sleb();
    case Op.fbreg:
      return (context.frameBase?.() ?? NaN) + reader.sleb();
    case Op.call_frame_cfa:
      return context.cfa?.() ?? NaN;
    case Op.dup:
      return stack.at(-1) ?? NaN;
    case Op.over:
      return stack.at(-2) ?? NaN;
    case Op.swap:
      return stack.length < 2 ? NaN : stack.splice(-2, 1)[0];
  }
  const top = stack.pop();
  if (top === undefined) return NaN;
  switch (op) {
    case Op.deref:
      return context.readWord(top) ?? NaN;
    case Op.drop:
      return stack.pop() ?? NaN;
    case Op.neg:
      return -top;
    case Op.not:
      return ~top;
    case Op.plus_uconst:
      return top + reader.uleb();
  }
  const below = stack.pop();
  return below === undefined ? NaN : (BINARY[op]?.(below, top) ?? NaN);
}
