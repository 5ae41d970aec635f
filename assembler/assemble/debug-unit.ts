// The smallest DWARF compilation unit. Debuggers find a line table only through a unit, and hand-written assembly
// has no compiler to describe one.

import type { Section } from "../elf/model.js";
import { asciz, data, label, minus, type Statement, section } from "../statement.js";

const COMPILE_UNIT = 0x11;
const LANGUAGE_ASSEMBLER = 0x8001;

/** DW_AT_ and DW_FORM_ numbers, in the order in which the unit gives their values. */
const ATTRIBUTES = [
  [0x10, 0x17], // stmt_list, sec_offset
  [0x11, 0x01], // low_pc, addr
  [0x55, 0x17], // ranges, sec_offset
  [0x03, 0x08], // name, string
  [0x1b, 0x08], // comp_dir, string
  [0x13, 0x05], // language, data2
];

/** A label that no source can spell. */
const own = (name: string): string => `.L\0${name}`;

export function describeUnit(name: string, directory: string, code: readonly Section[]): Statement[] {
  const LAST = Number.MAX_SAFE_INTEGER;
  const bounds = code.flatMap(({ name, group }, i): Statement[] => [
    { kind: "section", name, group, subsection: -LAST },
    label(own(`start${i}`)),
    { kind: "subsection", number: LAST },
    label(own(`end${i}`)),
  ]);
  return [
    ...bounds,
    section(".debug_line"),
    label(own("lines")),
    section(".debug_ranges"),
    label(own("ranges")),
    ...code.map((_, i) => data(4, own(`start${i}`), own(`end${i}`))),
    data(4, 0, 0),
    section(".debug_abbrev"),
    label(own("abbreviations")),
    data(1, 1, COMPILE_UNIT, 0, ...ATTRIBUTES.flat(), 0, 0, 0),
    section(".debug_info"),
    data(4, minus(own("unitEnd"), own("unit"))),
    label(own("unit")),
    data(2, 4), // version
    data(4, own("abbreviations")),
    data(1, 4, 1), // address size, abbreviation
    data(4, own("lines"), 0, own("ranges")),
    asciz(name),
    asciz(directory),
    data(2, LANGUAGE_ASSEMBLER),
    label(own("unitEnd")),
  ];
}
