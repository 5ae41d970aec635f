// Where the members of a struct or union go: the i386 System V rules, with gcc's packing extensions.

import type { Token } from "../preprocess/token.js";
import { alignOf, type Member, roundUp, sizeOf, type Type } from "./types.js";

export interface Field {
  readonly name: Token | undefined;
  readonly type: Type;
  /** Of a bit-field. */
  readonly width: number | undefined;
  /** From `aligned` or `_Alignas`, or 0. */
  readonly align: number;
  readonly packed: boolean;
}

export interface Layout {
  readonly members: Member[];
  readonly size: number;
  readonly align: number;
}

/** `least` is the record's own `aligned`, and `pack` the limit from `#pragma pack`; either may be 0. */
export function layOut(fields: readonly Field[], isUnion: boolean, least: number, pack: number): Layout {
  const members: Member[] = [];
  const limited = (align: number): number => (pack > 0 ? Math.min(align, pack) : align);
  let recordAlign = Math.max(least, 1);
  // Positions are in bits.
  let end = 0;
  for (const field of fields) {
    const { name, type, width, packed } = field;
    const natural = alignOf(type);
    const typeBits = sizeOf(type) * 8;
    // gcc lets `#pragma pack` override `packed` on a bit-field.
    const align = limited(Math.max(packed && !(width && pack) ? 1 : natural, field.align));
    let start = isUnion ? 0 : end;
    if (width === undefined) start = roundUp(start, align * 8);
    else if (width === 0) start = roundUp(start, natural * 8);
    else {
      if (field.align > 0) start = roundUp(start, limited(field.align) * 8);
      // Unless packed, a bit-field lies within one aligned object of its type.
      const straddles = (start % (natural * 8)) + width > typeBits;
      if (straddles && !packed && pack === 0) start = roundUp(start, natural * 8);
    }
    end = Math.max(end, start + (width ?? typeBits));
    if (width !== undefined && !name) continue;
    recordAlign = Math.max(recordAlign, align);
    const bits = width === undefined ? undefined : { shift: start % 8, width };
    members.push({ name, index: members.length, type, offset: Math.floor(start / 8), align, bits });
  }
  return { members, size: roundUp(end, recordAlign * 8) / 8, align: recordAlign };
}
