// Reads which addresses an entry covers, and which location expression holds at an address (DWARF 5, 2.6.2, 2.17).

import type { ByteReader } from "../elf/index.js";
import { At, Form } from "./constants.js";
import type { Entry, Unit } from "./read-entries.js";

/** From `start` up to, but without, `end`. */
export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

interface ListItem extends AddressRange {
  readonly expression?: Uint8Array;
}

export function covers({ start, end }: AddressRange, address: number): boolean {
  return start <= address && address < end;
}

export function rangesOf(entry: Entry): AddressRange[] {
  if (entry.own(At.ranges)) return readList(entry, At.ranges);
  const start = entry.number(At.low_pc);
  const high = entry.number(At.high_pc);
  if (start === undefined || high === undefined) return [];
  return [{ start, end: entry.isAddress(At.high_pc) ? high : start + high }];
}

/** The expression of a location attribute that applies at `pc`. */
export function expressionAt(entry: Entry, name: number, pc: number): Uint8Array | undefined {
  const value = entry.own(name)?.value;
  if (value instanceof Uint8Array) return value;
  return value === undefined ? undefined : readList(entry, name).find((item) => covers(item, pc))?.expression;
}

function readList(entry: Entry, name: number): ListItem[] {
  const { unit } = entry;
  const located = name !== At.ranges;
  const value = entry.number(name) ?? entry.damaged("a list is expected");
  if (unit.version < 5)
    return readPairs(unit.sections.reader(located ? ".debug_loc" : ".debug_ranges", value), unit, located);
  const reader = unit.sections.reader(located ? ".debug_loclists" : ".debug_rnglists", value);
  if (entry.own(name)?.form !== Form.sec_offset) {
    const table = unit.root.number(located ? At.loclists_base : At.rnglists_base) ?? 0;
    reader.offset = table + reader.at(table + 4 * value).u32();
  }
  return readTagged(reader, unit, located);
}

const SELECTS_BASE = 0xffffffff;

/** Before DWARF 5: pairs of offsets from a base address, ending with two zeros. */
function readPairs(reader: ByteReader, unit: Unit, located: boolean): ListItem[] {
  const items: ListItem[] = [];
  let base = unit.root.number(At.low_pc) ?? 0;
  for (
    let start = reader.u32(), end = reader.u32();
    start !== 0 || end !== 0;
    start = reader.u32(), end = reader.u32()
  ) {
    if (start === SELECTS_BASE) base = end;
    else
      items.push({
        start: base + start,
        end: base + end,
        expression: located ? reader.bytes(reader.u16()) : undefined,
      });
  }
  return items;
}

/** DW_RLE_ by number. Location lists (DW_LLE_) have one more kind in the middle. */
const RANGE_KINDS = [
  "end",
  "base index",
  "two indices",
  "index length",
  "offsets",
  "base",
  "two addresses",
  "address length",
];
const LOCATION_KINDS = RANGE_KINDS.toSpliced(5, 0, "default");

/** DWARF 5: each item starts with a byte that says how it is encoded. */
function readTagged(reader: ByteReader, unit: Unit, located: boolean): ListItem[] {
  const items: ListItem[] = [];
  const indexed = () => unit.indexedAddress(reader.uleb());
  const add = (start: number, end: number) =>
    items.push({ start, end, expression: located ? reader.bytes(reader.uleb()) : undefined });
  const addSized = (start: number) => add(start, start + reader.uleb());
  let base = unit.root.number(At.low_pc) ?? 0;
  for (;;) {
    const kind = (located ? LOCATION_KINDS : RANGE_KINDS)[reader.u8()];
    if (kind === "end") return items;
    if (kind === "base") base = reader.u32();
    else if (kind === "base index") base = indexed();
    else if (kind === "offsets") add(base + reader.uleb(), base + reader.uleb());
    else if (kind === "two addresses") add(reader.u32(), reader.u32());
    else if (kind === "two indices") add(indexed(), indexed());
    else if (kind === "address length") addSized(reader.u32());
    else if (kind === "index length") addSized(indexed());
    else if (kind === "default") add(0, 2 ** 32);
    else reader.damaged("a list has an item of an unknown kind");
  }
}
