// A word of the stepper's tables: all that the loop needs to know of an instruction, given its opcode.
//
// The word of an opcode that has a ModRM byte is instead the negated address of a row of 32 such words, one for each
// value of that byte's mod and reg fields.

import { and, type Code, shrU } from "../wasm/code.js";

interface Field {
  readonly shift: number;
  readonly bits: number;
}

export const FormField = {
  /** How the r/m operand is reached in memory: an access mode's size and WRITE bit, or 0 for not at all. */
  ACCESS: { shift: 0, bits: 4 },
  /** 1 if the r/m operand is a byte. */
  BYTE: { shift: 4, bits: 1 },
  /** From the opcode to the end, not counting a SIB byte or a displacement. */
  LENGTH: { shift: 5, bits: 3 },
  /** The `homeOf` the general register that the opcode or the reg field names. */
  HOME: { shift: 8, bits: 5 },
  HANDLER: { shift: 13, bits: 18 },
} as const satisfies Record<string, Field>;

export const field = (word: Code, { shift, bits }: Field): Code => and(shrU(word, shift), (1 << bits) - 1);

export function formWord(values: Partial<Record<keyof typeof FormField, number>>): number {
  const names = Object.keys(values) as (keyof typeof FormField)[];
  return names.reduce((word, name) => word | ((values[name] ?? 0) << FormField[name].shift), 0);
}

/** The offset of a general register in a CPU's block. */
export const homeOf = (register: number, size: number): number =>
  size === 1 ? 4 * (register & 3) + (register >> 2) : 4 * register;
