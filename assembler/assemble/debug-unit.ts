// The smallest DWARF compilation unit. Debuggers find a line table only through a unit, and hand-written assembly
// has no compiler to describe one.

import { At, Form, LANGUAGE_ASSEMBLER, Tag } from "../../formats/dwarf/index.js";
import type { Section } from "../../formats/elf/index.js";
import { asciz, data, label, minus, type Statement, section } from "../statement.js";

/** In the order in which the unit gives their values. */
const ATTRIBUTES = [
  [At.stmt_list, Form.sec_offset],
  [At.low_pc, Form.addr],
  [At.ranges, Form.sec_offset],
  [At.name, Form.string],
  [At.comp_dir, Form.string],
  [At.language, Form.data2],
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
    data(1, 1, Tag.compile_unit, 0, ...ATTRIBUTES.flat(), 0, 0, 0),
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
