// Little-endian bytes in and out. The reader turns every overrun into a diagnostic, so parsers need no checks of
// their own for truncated input.

import { fail } from "../source/index.js";

export function alignUp(value: number, alignment: number): number {
  return alignment > 1 ? Math.ceil(value / alignment) * alignment : value;
}

export function hex(value: number): string {
  return `0x${value.toString(16)}`;
}

export function decodeText(bytes: Uint8Array, start = 0, end = bytes.length): string {
  let text = "";
  for (let i = start; i < end; i++) {
    if (bytes[i] >= 0x80 || i - start > 256) return new TextDecoder().decode(bytes.subarray(start, end));
    text += String.fromCharCode(bytes[i]);
  }
  return text;
}

export function read32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

export function write32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

export class ByteWriter {
  private buffer: Uint8Array;
  length = 0;

  constructor(capacity = 256) {
    this.buffer = new Uint8Array(capacity);
  }

  u8(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value).u8(value >> 8);
  }

  u32(value: number): this {
    this.reserve(4);
    write32(this.buffer, this.length, value);
    this.length += 4;
    return this;
  }

  uleb(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.u8((rest & 0x7f) | 0x80);
    return this.u8(rest);
  }

  sleb(value: number): this {
    let rest = value;
    for (; rest < -0x40 || rest >= 0x40; rest = Math.floor(rest / 0x80)) this.u8((rest & 0x7f) | 0x80);
    return this.u8(rest & 0x7f);
  }

  bytes(bytes: Uint8Array | readonly number[]): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** UTF-8, with no terminator. */
  text(text: string): this {
    this.reserve(text.length);
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x80) return this.bytes(new TextEncoder().encode(text.slice(i)));
      this.buffer[this.length++] = code;
    }
    return this;
  }

  cString(text: string): this {
    return this.text(text).u8(0);
  }

  /** Overwrites `size` bytes that were written before. */
  patch(at: number, size: number, value: number): void {
    for (let i = 0; i < size; i++) this.buffer[at + i] = value >> (8 * i);
  }

  finish(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(Math.max(this.length + count, this.buffer.length * 2));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

/** A 64-bit LEB128 number takes at most this many bytes. */
const MAX_LEB_BYTES = 10;

export class ByteReader {
  /** `file` and `part` (such as "the symbol table") say in a diagnostic what is damaged. */
  constructor(
    readonly data: Uint8Array,
    readonly file: string,
    readonly part: string,
    public offset = 0,
    readonly end = data.length,
  ) {}

  get atEnd(): boolean {
    return this.offset >= this.end;
  }

  damaged(cause: string): never {
    return fail(this.file, `${this.part} is damaged at offset ${hex(this.offset)}: ${cause}`);
  }

  /** Steps over `count` bytes and returns the offset of the first. */
  skip(count: number): number {
    const at = this.offset;
    if (!(count >= 0 && at >= 0 && at + count <= this.end)) this.damaged("it ends too soon");
    this.offset = at + count;
    return at;
  }

  u8(): number {
    return this.data[this.skip(1)];
  }

  u16(): number {
    const at = this.skip(2);
    return this.data[at] | (this.data[at + 1] << 8);
  }

  u32(): number {
    return read32(this.data, this.skip(4));
  }

  uleb(): number {
    let value = 0;
    for (let i = 0, scale = 1; i < MAX_LEB_BYTES; i++, scale *= 0x80) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return this.damaged("a number is too long");
  }

  sleb(): number {
    let value = 0;
    for (let i = 0, scale = 1; i < MAX_LEB_BYTES; i++, scale *= 0x80) {
      const byte = this.u8();
      if (byte < 0x80) return value + ((byte << 25) >> 25) * scale;
      value += (byte & 0x7f) * scale;
    }
    return this.damaged("a number is too long");
  }

  bytes(count: number): Uint8Array {
    const at = this.skip(count);
    return this.data.subarray(at, at + count);
  }

  cString(): string {
    const start = this.offset;
    while (this.u8() !== 0);
    return decodeText(this.data, start, this.offset - 1);
  }

  /** A reader of the same data from another offset on. */
  at(offset: number): ByteReader {
    return new ByteReader(this.data, this.file, this.part, offset, this.end);
  }

  /** Steps over `count` bytes and returns a reader of those alone. Offsets keep their meaning. */
  window(count: number): ByteReader {
    const at = this.skip(count);
    return new ByteReader(this.data, this.file, this.part, at, at + count);
  }
}
