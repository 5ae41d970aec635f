// Reading and writing objects: plain, volatile and atomic ones, structs, and bit-fields.

import { ATOMIC, type BitField, isSigned, qualifiersOf, sizeOf, type Type, VOLATILE } from "../check/types.js";
import { type FunctionBuilder, isWide, pieces, type Size, type Value } from "../ir/index.js";
import { valueSize } from "./frame.js";

export interface Place {
  readonly address: Value;
  readonly type: Type;
  readonly bits: BitField | undefined;
}

export function isVolatile(type: Type): boolean {
  return (qualifiersOf(type) & (VOLATILE | ATOMIC)) !== 0;
}

export function read(b: FunctionBuilder, place: Place): Value {
  const { address, type, bits } = place;
  if (type.kind === "record" || type.kind === "array") return address;
  if (bits) return readBits(b, place, bits);
  const size = valueSize(type);
  // Two loads would not be one atomic read. This writes back what it finds, if anything.
  if (size === 8 && type.qualifiers & ATOMIC)
    return b.atomicCompareSwap(address, b.integer(0n, 8), b.integer(0n, 8), 8);
  return b.load(address, size, isSigned(type), isVolatile(type));
}

/** Gives the value that the object now has, without reading it. */
export function write(b: FunctionBuilder, place: Place, value: Value): Value {
  const { address, type, bits } = place;
  if (type.kind === "record" || type.kind === "array") {
    b.copyMemory(address, value, sizeOf(type), isVolatile(type));
    return address;
  }
  if (bits) return writeBits(b, place, bits, value);
  if (type.qualifiers & ATOMIC) b.atomicUpdate("exchange", address, value, valueSize(type));
  else b.store(address, value, valueSize(type), isVolatile(type));
  return value;
}

/** The part of a bit-field that one memory access reaches. */
interface Piece {
  readonly offset: number;
  readonly size: Size;
  /** Where the part starts in what is loaded, and in the field's value. */
  readonly shift: number;
  readonly position: number;
  readonly width: number;
}

/** Only the bytes that hold the field are touched: a neighbouring member may belong to another thread (C11 3.14). */
function piecesOf({ shift, width }: BitField): Piece[] {
  return pieces(Math.ceil((shift + width) / 8)).map(([offset, size]) => {
    const start = Math.max(shift, offset * 8);
    const end = Math.min(shift + width, (offset + size) * 8);
    return { offset, size, shift: start - offset * 8, position: start - shift, width: end - start };
  });
}

function shifted(b: FunctionBuilder, op: "shl" | "shr" | "sar", value: Value, count: number): Value {
  return count === 0 ? value : b.binary(op, value, b.constant(count));
}

function lowMask(width: number): number {
  return (2 ** width - 1) | 0;
}

function readBits(b: FunctionBuilder, { address, type }: Place, bits: BitField): Value {
  const parts = piecesOf(bits).map(({ offset, size, shift, position }) => {
    const word = shifted(b, "shr", b.load(b.offset(address, offset), size, false, isVolatile(type)), shift);
    return shifted(b, "shl", valueSize(type) === 8 ? b.widen(word, false) : word, position);
  });
  return truncate(
    b,
    parts.reduce((all, part) => b.binary("or", all, part)),
    bits.width,
    isSigned(type),
  );
}

function writeBits(b: FunctionBuilder, { address, type }: Place, bits: BitField, value: Value): Value {
  const volatile = isVolatile(type);
  for (const { offset, size, shift, position, width } of piecesOf(bits)) {
    const at = b.offset(address, offset);
    let word: Value = b.narrow(shifted(b, "shr", value, position), 4, false);
    if (width < size * 8) {
      const own = shifted(b, "shl", b.binary("and", word, b.constant(lowMask(width))), shift);
      const others = b.binary("and", b.load(at, size, false, volatile), b.constant(~(lowMask(width) << shift)));
      word = b.binary("or", others, own);
    }
    b.store(at, word, size, volatile);
  }
  return truncate(b, value, bits.width, isSigned(type));
}

/** Keeps the low `width` bits, and extends them again. */
function truncate(b: FunctionBuilder, value: Value, width: number, signed: boolean): Value {
  const size = isWide(value) ? 8 : 4;
  const spare = size * 8 - width;
  if (signed) return shifted(b, "sar", shifted(b, "shl", value, spare), spare);
  return spare === 0 ? value : b.binary("and", value, b.integer((1n << BigInt(width)) - 1n, size));
}
