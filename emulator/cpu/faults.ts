// What an instruction throws when it cannot complete. These are not `Error`s: they are caught a few frames up, and a
// stack trace would cost more than the guest's whole handler.

export const Vector = {
  DIVIDE_ERROR: 0,
  DEBUG: 1,
  NMI: 2,
  BREAKPOINT: 3,
  OVERFLOW: 4,
  BOUND_RANGE: 5,
  INVALID_OPCODE: 6,
  NO_COPROCESSOR: 7,
  DOUBLE_FAULT: 8,
  INVALID_TSS: 10,
  NOT_PRESENT: 11,
  STACK_FAULT: 12,
  GENERAL_PROTECTION: 13,
  PAGE_FAULT: 14,
} as const;

export class Exception {
  constructor(
    readonly vector: number,
    readonly errorCode = 0,
    /** The linear address of a page fault. */
    readonly address = 0,
    readonly unsupported?: string,
  ) {}
}

/** Something that real processors do and this one does not. */
export class Unsupported {
  constructor(readonly feature: string) {}
}

/** An exception whose error code names a selector, which loses its two privilege bits. */
export function selectorFault(vector: number, selector: number): Exception {
  return new Exception(vector, selector & 0xfffc);
}

export function generalProtection(selector = 0): Exception {
  return selectorFault(Vector.GENERAL_PROTECTION, selector);
}

export function invalidOpcode(): Exception {
  return new Exception(Vector.INVALID_OPCODE);
}
