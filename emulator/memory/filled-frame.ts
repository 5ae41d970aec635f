// A short description of a frame that holds one repeated byte, apart from its first few words.
//
// That is what xv6's `kfree` leaves: it fills a page with junk, and then links it into the free list. A stock kernel
// does so to 224 MB at boot. Described this way, those frames cost neither the machine nor its snapshots a page each.

import { PAGE_SIZE } from "./layout.js";

const HEAD_WORDS = 4;
const HEAD_SIZE = 4 * HEAD_WORDS;
/** A frame that is written more often is in real use, and is quicker to use in host memory. */
const MAX_REWRITES = 8;

/** Never modified, so snapshots share it. */
export interface FilledFrame {
  /** The first words. */
  readonly head: readonly number[];
  /** From the end of the head up to `end` the frame holds `byte`, and after that zeros. */
  readonly byte: number;
  readonly end: number;
  /** How many writes it has had, apart from those that only carried a fill on. */
  readonly rewrites: number;
}

export const ZERO_FRAME: FilledFrame = { head: [0, 0, 0, 0], byte: 0, end: 0, rewrites: 0 };

const repeated = (byte: number): number => Math.imul(byte, 0x01010101);

export function byteOf({ head, byte, end }: FilledFrame, offset: number): number {
  if (offset < HEAD_SIZE) return (head[offset >> 2] >> (8 * (offset & 3))) & 0xff;
  return offset < end ? byte : 0;
}

/** The frame after `length` bytes at `offset` are set to `byte`, if that too can be described. */
export function afterFill(frame: FilledFrame, offset: number, length: number, byte: number): FilledFrame | undefined {
  // A fill may stop anywhere, for an interrupt or for another CPU's turn, and is then carried on.
  const continues = offset > 0 && offset === frame.end && byte === frame.byte;
  const replaces = offset === 0 && length >= frame.end && frame.rewrites < MAX_REWRITES;
  if (!continues && !replaces) return undefined;
  const end = offset + length;
  const head = frame.head.map((word, index) => {
    const mask = bytesBelow(end - 4 * index) & ~bytesBelow(offset - 4 * index);
    return (word & ~mask) | (repeated(byte) & mask);
  });
  return { head, byte, end, rewrites: frame.rewrites + (continues ? 0 : 1) };
}

/** The frame after a store of 1, 2 or 4 bytes, if that too can be described. */
export function afterStore(frame: FilledFrame, offset: number, size: number, value: number): FilledFrame | undefined {
  const isFill = ((value ^ repeated(value & 0xff)) & bytesBelow(size)) === 0;
  const filled = isFill ? afterFill(frame, offset, size, value & 0xff) : undefined;
  if (filled || size !== 4 || offset % 4 !== 0 || offset >= HEAD_SIZE || frame.rewrites >= MAX_REWRITES) return filled;
  const head = frame.head.slice();
  head[offset >> 2] = value | 0;
  return { head, byte: frame.byte, end: frame.end, rewrites: frame.rewrites + 1 };
}

/** Describes the frame at a word index of host memory, if it can be. */
export function describeFrame(words: Int32Array, start: number): FilledFrame | undefined {
  const byte = words[start + HEAD_WORDS] & 0xff;
  const word = repeated(byte);
  for (let i = HEAD_WORDS; i < PAGE_SIZE / 4; i++) if (words[start + i] !== word) return undefined;
  return { head: ZERO_FRAME.head.map((_, index) => words[start + index]), byte, end: PAGE_SIZE, rewrites: 0 };
}

/** Writes the frame out at a word index of host memory, which must hold zeros. */
export function expandFrame({ head, byte, end }: FilledFrame, words: Int32Array, start: number): void {
  const whole = end >> 2;
  if (byte !== 0) {
    words.fill(repeated(byte), start, start + whole);
    if (end % 4 !== 0) words[start + whole] = repeated(byte) & bytesBelow(end % 4);
  }
  for (let i = 0; i < HEAD_WORDS; i++) if (words[start + i] !== head[i]) words[start + i] = head[i];
}

/** A mask of a word's lowest `count` bytes. */
function bytesBelow(count: number): number {
  if (count >= 4) return -1;
  return count <= 0 ? 0 : (1 << (8 * count)) - 1;
}
