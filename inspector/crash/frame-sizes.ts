// How much stack a function takes, read from the instructions at its start.

import { disassemble } from "../../assembler/index.js";
import type { Image } from "../system/image.js";

export interface FrameSize {
  /** Of the function. */
  readonly address: number;
  readonly bytes: number;
}

const PROLOGUE_BYTES = 48;
/** `sub $N,%esp` with an N of 128 or more. */
const LONG_SUB = [0x81, 0xec];

/** What the function at an address subtracts from %esp before its first jump or call. */
export function frameBytes(image: Image, address: number): number {
  let bytes = 0;
  for (const { text } of disassemble(image.codeAt(address, PROLOGUE_BYTES) ?? new Uint8Array())) {
    if (/^(j|call|ret)/.test(text)) break;
    bytes += Number(/^subl? +\$(0x[0-9a-f]{1,7}),%esp$/.exec(text)?.[1] ?? 0);
  }
  return bytes;
}

/** The functions that take at least `least` bytes, which must be 128 or more, largest first. */
export function largeFrames(image: Image, least: number): FrameSize[] {
  const mayBeLarge = (address: number): boolean =>
    image
      .codeAt(address, PROLOGUE_BYTES)
      ?.some((byte, i, code) => byte === LONG_SUB[0] && code[i + 1] === LONG_SUB[1]) ?? false;
  return image.file.symbols
    .filter(({ type, value }) => type === "function" && mayBeLarge(value))
    .map(({ value: address }) => ({ address, bytes: frameBytes(image, address) }))
    .filter(({ bytes }) => bytes >= least)
    .sort((a, b) => b.bytes - a.bytes);
}
