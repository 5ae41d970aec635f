// Padding that can be executed. The sequences are those that GNU as 2.40 chooses, so that objects compare equal.

import { store } from "./arithmetic.js";

/** By length from 1: nop, xchg %ax,%ax, and forms of lea 0(%esi),%esi. No single one has 5 bytes. */
const NO_OPS_32 = [
  [0x90],
  [0x66, 0x90],
  [0x8d, 0x76, 0],
  [0x8d, 0x74, 0x26, 0],
  [0x8d, 0x74, 0x26, 0, 0x90],
  [0x8d, 0xb6, 0, 0, 0, 0],
  [0x8d, 0xb4, 0x26, 0, 0, 0, 0],
];
const NO_OPS_16 = [[0x90], [0x66, 0x90], [0x8d, 0x74, 0], [0x8d, 0xb4, 0, 0]];

/** Padding as long as this many of the longest no-op is jumped over. */
const JUMP_THRESHOLD = 3;

export function fillWithNoOps(bytes: Uint8Array, codeSize: 2 | 4): void {
  const noOps = codeSize === 4 ? NO_OPS_32 : NO_OPS_16;
  let at = 0;
  if (bytes.length >= JUMP_THRESHOLD * noOps.length) {
    const short = bytes.length - 2 <= 127;
    const opcode = short ? [0xeb] : codeSize === 4 ? [0xe9] : [0x66, 0xe9];
    const width = short ? 1 : 4;
    at = opcode.length + width;
    bytes.set(opcode);
    store(bytes, opcode.length, width, bytes.length - at);
  }
  while (at < bytes.length) {
    const noOp = noOps[Math.min(bytes.length - at, noOps.length) - 1];
    bytes.set(noOp, at);
    at += noOp.length;
  }
}
