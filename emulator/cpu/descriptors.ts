// The entries of the GDT, LDT and IDT (Intel SDM volume 3, sections 3.4.5, 5.8.3 and 6.11).

/** Bits of a descriptor's high word, which a segment register keeps as its attributes. */
export enum Attribute {
  ACCESSED = 0x100,
  /** For data; in a code segment the same bit allows reading, and in a TSS it marks the task busy. */
  WRITABLE = 0x200,
  READABLE = WRITABLE,
  BUSY = WRITABLE,
  /** For data; in a code segment the same bit means conforming. */
  EXPAND_DOWN = 0x400,
  CONFORMING = EXPAND_DOWN,
  CODE = 0x800,
  /** In a gate or a TSS: the 32-bit kind. */
  WIDE = CODE,
  NOT_SYSTEM = 0x1000,
  PRESENT = 0x8000,
  /** 32-bit code, or a 32-bit stack. */
  BIG = 0x400000,
  GRANULAR = 0x800000,
}

const { NOT_SYSTEM, CODE, WRITABLE, READABLE, CONFORMING } = Attribute;

export const isCode = (bits: number): boolean => (bits & (NOT_SYSTEM | CODE)) === (NOT_SYSTEM | CODE);
export const isConforming = (bits: number): boolean => isCode(bits) && (bits & CONFORMING) !== 0;
export const isReadable = (bits: number): boolean => (bits & NOT_SYSTEM) !== 0 && (bits & (CODE | READABLE)) !== CODE;
export const isWritable = (bits: number): boolean =>
  (bits & (NOT_SYSTEM | CODE | WRITABLE)) === (NOT_SYSTEM | WRITABLE);
export const privilegeOf = (bits: number): number => (bits >> 13) & 3;

export const isNull = (selector: number): boolean => (selector & 0xfffc) === 0;
export const isLocal = (selector: number): boolean => (selector & 4) !== 0;
export const requestedPrivilege = (selector: number): number => selector & 3;

/** By the type field of a system descriptor: the 16-bit kinds, then the 32-bit ones. */
const SYSTEM_KINDS = [
  ...(["reserved", "tss", "ldt", "busy-tss", "call-gate", "task-gate", "interrupt-gate", "trap-gate"] as const),
  ...(["reserved", "tss", "reserved", "busy-tss", "call-gate", "reserved", "interrupt-gate", "trap-gate"] as const),
];

export type DescriptorKind = "segment" | (typeof SYSTEM_KINDS)[number];

export class Descriptor {
  constructor(
    /** The linear address that it was read from. */
    readonly address: number,
    readonly low: number,
    readonly high: number,
  ) {}

  get kind(): DescriptorKind {
    return this.high & NOT_SYSTEM ? "segment" : SYSTEM_KINDS[(this.high >> 8) & 15];
  }

  get present(): boolean {
    return (this.high & Attribute.PRESENT) !== 0;
  }

  get privilege(): number {
    return privilegeOf(this.high);
  }

  get base(): number {
    return (this.low >>> 16) | ((this.high & 0xff) << 16) | (this.high & 0xff000000);
  }

  /** The last valid offset, as an int32. */
  get limit(): number {
    const limit = (this.low & 0xffff) | (this.high & 0xf0000);
    return this.high & Attribute.GRANULAR ? (limit << 12) | 0xfff : limit;
  }

  /** The size of the values that a gate pushes. */
  get gateSize(): 2 | 4 {
    return this.high & Attribute.WIDE ? 4 : 2;
  }

  get gateSelector(): number {
    return this.low >>> 16;
  }

  get gateOffset(): number {
    return (this.low & 0xffff) | (this.gateSize === 4 ? this.high & 0xffff0000 : 0);
  }

  /** How many values a call gate copies to the inner stack. */
  get gateParameters(): number {
    return this.high & 0x1f;
  }
}
