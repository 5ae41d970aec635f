/**
 * Wraps random instruction sequences in one flat 32-bit program, which runs as it is on a bare CPU and under Linux.
 * It records the registers, flags and scratch memory after each sequence, then reaches `end`, where Linux system
 * calls write the records to standard output.
 */

import {
  DF,
  littleEndian,
  moveImmediate,
  Random,
  randomSequence,
  SCRATCH,
  SCRATCH_SIZE,
  type Sequence,
  STACK_TOP,
  STATUS,
} from "./random-instructions.js";

export const CODE = 0x100000;
export const RECORDS = 0x802000;
const PASSES_LEFT = RECORDS - 4;
const REGISTER_NAMES = ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"];
const RECORD_SIZE = SCRATCH_SIZE + 36;
const PATTERN_SIZE = 4096;

export interface RandomProgram {
  /** To be loaded at CODE. Memory from SCRATCH to the end of the records must be writable. */
  code: Uint8Array;
  entry: number;
  /** The address of the first system call. */
  end: number;
  recordsSize: number;
  sequences: Sequence[];
}

const copyScratch = (from: number, to: number) => [
  0xfc,
  ...moveImmediate(6, from),
  ...moveImmediate(7, to),
  ...moveImmediate(1, SCRATCH_SIZE / 4),
  ...[0xf3, 0xa5],
];

/** Each sequence runs `passes` times and the last is recorded, since an engine may treat warm code differently. */
export function randomProgram(seed: number, sequenceCount: number, sequenceLength: number, passes = 1): RandomProgram {
  const r = new Random(seed);
  const code = Array.from({ length: PATTERN_SIZE / 4 }, () => littleEndian(r.value())).flat();
  const sequences = Array.from({ length: sequenceCount }, () => randomSequence(r, sequenceLength));
  sequences.forEach((sequence, i) => {
    const record = RECORDS + i * RECORD_SIZE;
    if (passes > 1) code.push(0xc7, 0x05, ...littleEndian(PASSES_LEFT), ...littleEndian(passes));
    const top = code.length;
    code.push(...moveImmediate(4, STACK_TOP), ...copyScratch(CODE + r.below(PATTERN_SIZE - SCRATCH_SIZE), SCRATCH));
    code.push(0x68, ...littleEndian(r.word() & (STATUS | DF)), 0x9d);
    for (const register of [0, 1, 2, 3, 5, 6, 7]) code.push(...moveImmediate(register, r.value()));
    code.push(...sequence.pieces.flat());
    for (let n = 0; n < 8; n++) code.push(0x89, (n << 3) | 5, ...littleEndian(record + 4 * n));
    code.push(...moveImmediate(4, record + 36), 0x9c, ...copyScratch(SCRATCH, record + 36));
    if (passes > 1) {
      code.push(0xff, 0x0d, ...littleEndian(PASSES_LEFT));
      code.push(0x0f, 0x85, ...littleEndian(top - code.length - 6));
    }
  });
  const recordsSize = sequenceCount * RECORD_SIZE;
  code.push(...[4, RECORDS, recordsSize, 1].flatMap((value, register) => moveImmediate(register, value)));
  const end = CODE + code.length;
  code.push(0xcd, 0x80, ...moveImmediate(0, 1), ...moveImmediate(3, 0), 0xcd, 0x80);
  return { code: Uint8Array.from(code), entry: CODE + PATTERN_SIZE, end, recordsSize, sequences };
}

/** The program as an i386 Linux executable. */
export function linuxExecutable({ code, entry, recordsSize }: RandomProgram): Uint8Array {
  const data = SCRATCH & ~0xfff;
  const words = [
    ...[0x464c457f, 0x010101, 0, 0, 0x00030002, 1, entry, 52, 0, 0, 0x00200034, 2, 0],
    ...[1, 0x1000, CODE, CODE, code.length, code.length, 5, 0x1000],
    ...[1, 0, data, data, 4, RECORDS + recordsSize - data, 6, 0x1000],
  ];
  const file = new Uint8Array(0x1000 + code.length);
  file.set(words.flatMap((word) => littleEndian(word)));
  file.set(code, 0x1000);
  return file;
}

const hex = (bytes: Iterable<number>) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

/** One readable result per sequence, for `toEqual`. Two of our own engines must agree on "all" flags. */
export function describeRecords(program: RandomProgram, records: Uint8Array, flags: "defined" | "all") {
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  return program.sequences.map((sequence, i) => {
    const word = (n: number) => view.getUint32(i * RECORD_SIZE + 4 * n, true);
    return {
      code: sequence.pieces.map(hex).join(" "),
      registers: REGISTER_NAMES.map((name, n) => `${name}=${word(n).toString(16)}`).join(" "),
      flags: (word(8) & (flags === "all" ? STATUS | DF : sequence.definedFlags)).toString(16),
      memory: hex(records.subarray(i * RECORD_SIZE + 36, (i + 1) * RECORD_SIZE)),
    };
  });
}
