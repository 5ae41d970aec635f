/**
 * Seeded random i686 instructions that never fault, as machine code. The bytes are written out here, not taken from
 * the instruction table, so that a slip in the table shows. Each comes with the flags that the manual leaves
 * undefined after it; a sequence never reads such a flag.
 */

export const [CF, PF, AF, ZF, SF, DF, OF] = [0x1, 0x4, 0x10, 0x40, 0x80, 0x400, 0x800];
export const STATUS = CF | PF | AF | ZF | SF | OF;
const [EAX, ECX, EDX, EBX, EBP, ESI, EDI] = [0, 1, 2, 3, 5, 6, 7];

/** The only memory that the instructions touch: data that straddles two pages, then the stack. */
export const SCRATCH = 0x800fc0;
export const SCRATCH_SIZE = 256;
export const STACK_TOP = SCRATCH + SCRATCH_SIZE - 16;

const EDGES = [0, 1, 2, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff];

export class Random {
  constructor(private state: number) {}

  word(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let x = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  }

  below(limit: number): number {
    return this.word() % limit;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** Half of the values lie where carries and overflows begin. */
  value(): number {
    return this.below(2) ? this.word() : (this.pick(EDGES) - this.below(2)) >>> 0;
  }
}

export const littleEndian = (value: number, size = 4) =>
  Array.from({ length: size }, (_, i) => (value >>> (8 * i)) & 255);
export const moveImmediate = (register: number, value: number) => [0xb8 + register, ...littleEndian(value)];

/** An instruction, with those that prepare its operands. */
interface Piece {
  bytes: number[];
  reads?: number;
  defines?: number;
  undefines?: number;
}

/** A ModRM operand, and the code that points its registers into the scratch data. */
interface Operand {
  setup: number[];
  inMemory: boolean;
  encode(reg: number): number[];
}

const NOT_ESP = [EAX, ECX, EDX, EBX, EBP, ESI, EDI];
const CONDITION_READS = [OF, CF, ZF, CF | ZF, SF, PF, SF | OF, ZF | SF | OF];
const anySize = (r: Random) => r.pick([1, 2, 4, 4]);
const wideSize = (r: Random) => r.pick([2, 4, 4]);
const register = (r: Random, size: number) => (size === 1 ? r.below(8) : r.pick(NOT_ESP));
const prefix = (size: number) => (size === 2 ? [0x66] : []);
const wide = (size: number) => (size === 1 ? 0 : 1);

function memory(r: Random, avoid: number[] = []): Operand {
  const target = SCRATCH + 16 + r.below(88);
  const free = NOT_ESP.filter((candidate) => !avoid.includes(candidate));
  const base = r.pick(free);
  const index = r.pick(free.filter((candidate) => candidate !== base));
  const scale = r.below(4);
  const indexValue = r.value();
  const scaled = indexValue << scale;
  const mod = base === EBP ? 1 + r.below(2) : r.below(3);
  const displacement = [0, r.below(256) - 128, r.value()][mod];
  const tail = littleEndian(displacement, [0, 1, 4][mod]);
  const operand = (setup: number[], modrm: number, rest: number[]): Operand => ({
    setup,
    inMemory: true,
    encode: (reg) => [modrm | (reg << 3), ...rest],
  });
  switch (r.below(6)) {
    case 0:
      return operand([], 5, littleEndian(target));
    case 1:
      return operand([], 0x44, [0x24, ...littleEndian(-r.below(64), 1)]);
    case 2:
      return operand(moveImmediate(index, indexValue), 4, [
        (scale << 6) | (index << 3) | 5,
        ...littleEndian(target - scaled),
      ]);
    case 3:
      return operand(
        [...moveImmediate(index, indexValue), ...moveImmediate(base, target - displacement - scaled)],
        (mod << 6) | 4,
        [(scale << 6) | (index << 3) | base, ...tail],
      );
    default:
      return operand(moveImmediate(base, target - displacement), (mod << 6) | base, tail);
  }
}

function registerOrMemory(r: Random, size: number, avoid: number[] = []): Operand {
  if (r.below(3) === 0) return memory(r, avoid);
  const number = register(r, size);
  return { setup: [], inMemory: false, encode: (reg) => [0xc0 | (reg << 3) | number] };
}

function modrm(size: number, opcode: number[], operand: Operand, reg: number, immediate: number[] = []): number[] {
  return [...operand.setup, ...prefix(size), ...opcode, ...operand.encode(reg), ...immediate];
}

const maybeLock = (r: Random, operand: Operand) => (operand.inMemory && r.below(3) === 0 ? [0xf0] : []);

function arithmetic(r: Random): Piece {
  const [operation, size] = [r.below(8), anySize(r)];
  const operand = registerOrMemory(r, size);
  const lock = operation === 7 ? [] : maybeLock(r, operand);
  const immediate = littleEndian(r.value(), size);
  const bytes = r.pick([
    modrm(size, [...lock, operation * 8 + wide(size)], operand, register(r, size)),
    modrm(size, [operation * 8 + 2 + wide(size)], operand, register(r, size)),
    [...prefix(size), operation * 8 + 4 + wide(size), ...immediate],
    modrm(size, [...lock, 0x80 + wide(size)], operand, operation, immediate),
    modrm(size, [size === 1 ? 0x80 : 0x83], operand, operation, [immediate[0]]),
  ]);
  const logical = [1, 4, 6].includes(operation);
  return { bytes, reads: operation === 2 || operation === 3 ? CF : 0, defines: STATUS, undefines: logical ? AF : 0 };
}

function unary(r: Random): Piece {
  const size = anySize(r);
  const operand = registerOrMemory(r, size);
  const immediate = littleEndian(r.value(), size);
  const test = { defines: STATUS, undefines: AF };
  return r.pick<Piece>([
    { bytes: modrm(size, [...maybeLock(r, operand), 0xfe + wide(size)], operand, r.below(2)), defines: STATUS & ~CF },
    { bytes: [...prefix(size), r.pick([0x40, 0x48]) + register(r, 4)], defines: STATUS & ~CF },
    { bytes: modrm(size, [0xf6 + wide(size)], operand, 2) },
    { bytes: modrm(size, [0xf6 + wide(size)], operand, 3), defines: STATUS },
    { bytes: modrm(size, [0xf6 + wide(size)], operand, 0, immediate), ...test },
    { bytes: modrm(size, [0x84 + wide(size)], operand, register(r, size)), ...test },
    { bytes: [...prefix(size), 0xa8 + wide(size), ...immediate], ...test },
  ]);
}

function move(r: Random): Piece {
  const [size, full, from] = [anySize(r), wideSize(r), r.pick([1, 2])];
  const operand = registerOrMemory(r, size);
  const immediate = littleEndian(r.value(), size);
  const bytes = r.pick([
    modrm(size, [r.pick([0x86, 0x88, 0x8a]) + wide(size)], operand, register(r, size)),
    modrm(size, [0xc6 + wide(size)], operand, 0, immediate),
    [...prefix(size), 0xb0 + 8 * wide(size) + register(r, size), ...immediate],
    [...prefix(size), r.pick([0xa0, 0xa2]) + wide(size), ...littleEndian(SCRATCH + r.below(100))],
    modrm(full, [0x0f, r.pick([0xb6, 0xbe]) + wide(from)], registerOrMemory(r, from), register(r, 4)),
    modrm(full, [0x8d], { ...memory(r), setup: [] }, register(r, 4)),
    [...prefix(full), 0x67, 0x8d, 0x80 | (register(r, 4) << 3) | r.below(8), ...littleEndian(r.value(), 2)],
    [...prefix(full), r.pick([0x98, 0x99, 0x90 + register(r, 4)])],
    r.pick([
      [0x0f, 0xc8 + register(r, 4)],
      [...moveImmediate(EBX, SCRATCH), 0xd7],
      modrm(full, [0x0f, 0x1f], { ...memory(r), setup: [] }, 0),
    ]),
  ]);
  return { bytes };
}

function shift(r: Random): Piece {
  const [operation, size, form] = [r.pick([0, 1, 2, 3, 4, 4, 5, 5, 7, 7]), anySize(r), r.below(3)];
  const given = form === 0 ? 1 : r.pick([0, 1, 8, 9, 16, 17, 31, 32, r.below(256), r.below(32), r.below(8)]);
  const operand = registerOrMemory(r, size, [ECX]);
  const bytes = [
    modrm(size, [0xd0 + wide(size)], operand, operation),
    modrm(size, [0xc0 + wide(size)], operand, operation, [given]),
    [0xb1, given, ...modrm(size, [0xd2 + wide(size)], operand, operation)],
  ][form];
  const count = given & 31;
  if (count === 0) return { bytes };
  const overflow = count === 1 ? 0 : OF;
  if (operation < 4) return { bytes, reads: operation >= 2 ? CF : 0, defines: CF | OF, undefines: overflow };
  return { bytes, defines: STATUS, undefines: AF | overflow | (count >= size * 8 ? CF : 0) };
}

function doubleShift(r: Random): Piece {
  const size = wideSize(r);
  const count = r.below(size * 8);
  const given = count + 32 * r.below(8);
  const [operand, opcode] = [registerOrMemory(r, size, [ECX]), r.pick([0xa4, 0xac])];
  const bytes = r.pick([
    modrm(size, [0x0f, opcode], operand, register(r, size), [given]),
    [0xb1, given, ...modrm(size, [0x0f, opcode + 1], operand, register(r, size))],
  ]);
  return count === 0 ? { bytes } : { bytes, defines: STATUS, undefines: AF | (count === 1 ? 0 : OF) };
}

function multiply(r: Random): Piece {
  const [size, full] = [anySize(r), wideSize(r)];
  const [operand, reg] = [registerOrMemory(r, full), register(r, full)];
  const bytes = r.pick([
    modrm(size, [0xf6 + wide(size)], registerOrMemory(r, size), 4 + r.below(2)),
    modrm(full, [0x0f, 0xaf], operand, reg),
    modrm(full, [0x69], operand, reg, littleEndian(r.value(), full)),
    modrm(full, [0x6b], operand, reg, [r.below(256)]),
  ]);
  return { bytes, defines: CF | OF, undefines: SF | ZF | AF | PF };
}

/** The dividend is built from a quotient that fits. */
function divide(r: Random): Piece {
  const [size, signed] = [anySize(r), r.below(2)];
  const fit = (value: number) => (signed ? BigInt.asIntN : BigInt.asUintN)(size * 8, BigInt(value));
  const divisor = fit(r.value()) || 3n;
  const product = fit(r.value()) * divisor;
  const remainder = BigInt(r.word()) % divisor;
  const dividend = product < 0n ? product - remainder : product + remainder;
  const part = (from: number) => Number(BigInt.asUintN(32, dividend >> BigInt(from)));
  const stored = memory(r, [EAX, EDX]);
  const bytes = [
    ...moveImmediate(EAX, part(0)),
    ...moveImmediate(EDX, part(size * 8)),
    ...r.pick([
      [...moveImmediate(EBX, Number(divisor)), ...prefix(size), 0xf6 + wide(size), 0xf3 + 8 * signed],
      [
        ...modrm(4, [0xc7], stored, 0, littleEndian(Number(divisor))),
        ...modrm(size, [0xf6 + wide(size)], stored, 6 + signed),
      ],
    ]),
  ];
  return { bytes, undefines: STATUS };
}

function bit(r: Random): Piece {
  const [size, operation, reg] = [wideSize(r), r.below(4), register(r, 4)];
  const operand = registerOrMemory(r, size, [reg]);
  const offset = moveImmediate(reg, operand.inMemory ? r.below(192) - 96 : r.value());
  const tested = { defines: CF, undefines: OF | SF | AF | PF };
  return r.pick<Piece>([
    { bytes: [...offset, ...modrm(size, [0x0f, 0xa3 + 8 * operation], operand, reg)], ...tested },
    { bytes: modrm(size, [0x0f, 0xba], operand, 4 + operation, [r.below(256)]), ...tested },
    { bytes: modrm(size, [0x0f, 0xbc + r.below(2)], operand, reg), defines: ZF, undefines: STATUS & ~ZF },
  ]);
}

function atomic(r: Random): Piece {
  const size = anySize(r);
  const operand = registerOrMemory(r, size, [EAX]);
  const [lock, reg] = [maybeLock(r, operand), register(r, size)];
  const match = r.below(2) ? modrm(size, [0x8a + wide(size)], operand, EAX) : [];
  const place = SCRATCH + 4 * r.below(24);
  const matchBoth = r.below(2) ? [0xa1, ...littleEndian(place), 0x8b, 0x15, ...littleEndian(place + 4)] : [];
  return r.pick<Piece>([
    { bytes: modrm(size, [...lock, 0x0f, 0xc0 + wide(size)], operand, reg), defines: STATUS },
    { bytes: [...match, ...modrm(size, [...lock, 0x0f, 0xb0 + wide(size)], operand, reg)], defines: STATUS },
    // QEMU 7.2 garbles the flags of cmpxchg8b unless they were last set by popf.
    {
      bytes: [...matchBoth, 0x68, ...littleEndian(r.word() & STATUS), 0x9d, 0x0f, 0xc7, 0x0d, ...littleEndian(place)],
      defines: STATUS,
    },
  ]);
}

function conditional(r: Random): Piece {
  const [condition, size] = [r.below(16), wideSize(r)];
  const skipped = move(r).bytes;
  const bytes = r.pick([
    modrm(1, [0x0f, 0x90 + condition], registerOrMemory(r, 1), 0),
    modrm(size, [0x0f, 0x40 + condition], registerOrMemory(r, size), register(r, size)),
    [0x70 + condition, skipped.length, ...skipped],
    [0x0f, 0x80 + condition, ...littleEndian(skipped.length), ...skipped],
  ]);
  return { bytes, reads: CONDITION_READS[condition >> 1] };
}

function control(r: Random): Piece {
  const body = move(r).bytes;
  const count = moveImmediate(ECX, 1 + r.below(5));
  const step = [0x8d, 0x44, 0x48, 0x01]; // lea 1(%eax,%ecx,2), %eax
  const callOver = (callee: number[]) => [0xe8, ...littleEndian(2), 0xeb, callee.length, ...callee];
  return r.pick<Piece>([
    { bytes: [...count, ...step, 0xe2, 0xfa] },
    { bytes: [...count, ...step, 0xe0 + r.below(2), 0xfa], reads: ZF },
    { bytes: [...count, ...step, 0x49, 0x75, 0xf9], defines: STATUS & ~CF },
    { bytes: [...moveImmediate(ECX, r.pick([0, 1, 0x10000])), ...r.pick([[], [0x67]]), 0xe3, body.length, ...body] },
    { bytes: callOver([...step, 0xc3]) },
    { bytes: [0x50, ...callOver([...step, 0xc2, 4, 0])] },
    // call 1f; 1: pop %ebx; lea 2f-1b(%ebx), %ebx; jmp *%ebx; int3; 2:
    { bytes: [0xe8, ...littleEndian(0), 0x5b, 0x8d, 0x5b, 7, 0xff, 0xe3, 0xcc] },
  ]);
}

function stack(r: Random): Piece {
  const size = wideSize(r);
  const push = r.pick([
    [...prefix(size), 0x50 + r.below(8)],
    [...prefix(size), 0x68, ...littleEndian(r.value(), size)],
    [...prefix(size), 0x6a, r.below(256)],
    modrm(size, [0xff], registerOrMemory(r, size), 6),
  ]);
  const pop = r.pick([[...prefix(size), 0x58 + register(r, 4)], modrm(size, [0x8f], registerOrMemory(r, size), 0)]);
  const bytes = r.pick([
    [...push, ...pop],
    [...push, ...pop],
    [...prefix(size), 0x60, ...moveImmediate(register(r, 4), r.value()), ...prefix(size), 0x61],
    [...moveImmediate(EBP, SCRATCH + 64), 0xc8, r.below(32), 0, r.below(4), 0x89, 0xe0, 0xc9],
  ]);
  return { bytes };
}

function flags(r: Random): Piece {
  return r.pick<Piece>([
    { bytes: [r.pick([0xf8, 0xf9])], defines: CF },
    { bytes: [0xf5], reads: CF },
    { bytes: [r.pick([0xfc, 0xfd])] },
    { bytes: [0x9e], defines: STATUS & ~OF },
    { bytes: [0x9f], reads: STATUS & ~OF },
    { bytes: [0x68, ...littleEndian(r.word() & (STATUS | DF)), 0x9d], defines: STATUS },
    // pushf; andl $STATUS|DF, (%esp); pop %eax
    { bytes: [0x9c, 0x81, 0x24, 0x24, ...littleEndian(STATUS | DF), 0x58], reads: STATUS, undefines: AF },
  ]);
}

function decimal(r: Random): Piece {
  // QEMU follows the 8086 when the adjustment of %al carries into %ah, so such values are avoided.
  const digits = [0xb0, 6 + r.below(0xf0)];
  return r.pick<Piece>([
    { bytes: [r.pick([0x27, 0x2f])], reads: CF | AF, defines: STATUS, undefines: OF },
    { bytes: [...digits, r.pick([0x37, 0x3f])], reads: AF, defines: CF | AF, undefines: OF | SF | ZF | PF },
    { bytes: [r.pick([0xd4, 0xd5]), 1 + r.below(255)], defines: STATUS, undefines: OF | AF | CF },
  ]);
}

function string(r: Random): Piece {
  const [size, opcode, count] = [anySize(r), r.pick([0xa4, 0xa6, 0xaa, 0xac, 0xae]), r.below(9)];
  const compares = opcode === 0xa6 || opcode === 0xae;
  const repeat = r.pick(compares ? [[], [0xf2], [0xf3]] : [[], [0xf3], [0xf3]]);
  const source = SCRATCH + 44 + r.below(32);
  const bytes = [
    ...moveImmediate(ESI, source),
    ...moveImmediate(EDI, r.below(4) ? SCRATCH + 44 + r.below(32) : source),
    ...moveImmediate(ECX, count),
    ...repeat,
    ...prefix(size),
    opcode + wide(size),
  ];
  return { bytes, defines: compares && (count > 0 || repeat.length === 0) ? STATUS : 0 };
}

const FAMILIES = [
  ...[arithmetic, arithmetic, arithmetic, unary, unary, move, move, shift, shift, conditional, conditional],
  ...[conditional, doubleShift, multiply, divide, bit, atomic, control, stack, flags, decimal, string],
];

export interface Sequence {
  /** The machine code, cut so that a failure can be read. */
  pieces: number[][];
  /** The flags that have a defined value at the end. */
  definedFlags: number;
}

/** Expects defined flags and %esp at STACK_TOP, and leaves %esp there. */
export function randomSequence(r: Random, length: number): Sequence {
  const pieces: number[][] = [];
  let definedFlags = STATUS | DF;
  while (pieces.length < length) {
    const { bytes, reads = 0, defines = 0, undefines = 0 } = r.pick(FAMILIES)(r);
    if (reads & ~definedFlags) continue;
    pieces.push(bytes);
    definedFlags = (definedFlags | defines) & ~undefines;
  }
  return { pieces, definedFlags };
}
