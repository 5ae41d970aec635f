// The fourth stage of a link: copies the input sections into the output and fills in the fields that hold addresses.

import * as Elf from "../formats/elf/index.js";
import {
  fieldSize,
  hex,
  type ObjectSymbol,
  type Relocation,
  read32,
  type Section,
  write32,
} from "../formats/elf/index.js";
import { fail } from "../formats/source/index.js";
import { onlyDescribes } from "./collect.js";
import type { Faults } from "./faults.js";
import type { Layout } from "./layout.js";
import { type OutputSection, outputsOf, type Piece } from "./place.js";
import { GOT_SYMBOL, type GotSlots, slotKey } from "./synthesise.js";

const NOP = 0x90;

export function fillSections(layout: Layout, slots: GotSlots, faults: Faults): void {
  let total = 0;
  for (const output of outputsOf(layout.placement)) {
    const { section, definition } = output;
    if (section.type === Elf.SHT_NOBITS) continue;
    total += section.size;
    if (total > Elf.MAX_FILE_SIZE) {
      fail(definition.at, `section ${section.name} makes the output ${total} bytes; the limit is ${Elf.MAX_FILE_SIZE}`);
    }
    const pattern = layout.fills.get(section);
    section.data = pattern === undefined ? blankContents(section) : patternedContents(output, layout, pattern);
  }
  for (const { section, offset, size, value } of layout.data) {
    for (let i = 0; i < size; i++) section.data[offset + i] = i < 4 ? value >> (8 * i) : 0;
  }
  const relocator = new Relocator(layout, slots, faults);
  for (const piece of layout.placement.pieces.values()) {
    const { input, output, offset } = piece;
    if (output.type === Elf.SHT_NOBITS) continue;
    if (input.type === Elf.SHT_NOBITS) output.data.fill(0, offset, offset + input.size);
    else output.data.set(input.data, offset);
    for (const relocation of input.relocations) relocator.apply(piece, relocation);
  }
}

/** Gaps in code hold no-ops, so that one input section can run on into the next. */
export function blankContents({ size, flags }: Section): Uint8Array {
  const data = new Uint8Array(size);
  return flags & Elf.SHF_EXECINSTR ? data.fill(NOP) : data;
}

/** A script's fill pattern starts afresh after each input section and datum. */
function patternedContents({ section, items }: OutputSection, layout: Layout, pattern: number): Uint8Array {
  const gapStarts = new Set([
    ...items.flatMap((item) => (item.kind === "piece" ? item.offset + item.input.size : [])),
    ...layout.data.flatMap((datum) => (datum.section === section ? datum.offset + datum.size : [])),
  ]);
  const data = new Uint8Array(section.size);
  const bounds = [0, ...gapStarts, data.length].sort((a, b) => a - b);
  for (let gap = 1; gap < bounds.length; gap++) {
    for (let i = bounds[gap - 1]; i < bounds[gap]; i++) data[i] = pattern >> (24 - 8 * ((i - bounds[gap - 1]) % 4));
  }
  return data;
}

/** Adds to the signed field of a relocation, and returns the sum before it is cut to the field's size. */
export function addToField(data: Uint8Array, at: number, size: number, amount: number): number {
  if (size === 4) {
    const sum = (read32(data, at) + amount) | 0;
    write32(data, at, sum);
    return sum;
  }
  const sum = ((size === 1 ? (data[at] << 24) >> 24 : ((data[at + 1] << 24) >> 16) | data[at]) + amount) | 0;
  data[at] = sum;
  if (size === 2) data[at + 1] = sum >> 8;
  return sum;
}

/**
 * What debug information gets for the address of code that is gone. The usual 0 will not do, since xv6 programs have
 * code there. In a list of ranges, 0xffffffff has a meaning of its own; in .eh_frame, addresses are relative.
 */
function tombstone({ name }: Section): number {
  if (name === ".debug_ranges" || name === ".debug_loc") return 1;
  return name === ".eh_frame" ? 0 : 0xffffffff;
}

class Relocator {
  private readonly addresses = new Map<ObjectSymbol, number>();
  private readonly got: number;

  constructor(
    private readonly layout: Layout,
    private readonly slots: GotSlots,
    private readonly faults: Faults,
  ) {
    this.got = layout.addressOfName(GOT_SYMBOL) ?? 0;
  }

  apply(piece: Piece, relocation: Relocation): void {
    const { type, symbol } = relocation;
    const at = piece.offset + relocation.offset;
    const target = this.addresses.get(symbol) ?? this.lookUp(symbol);
    if (target === undefined) {
      this.dangling(piece, relocation);
      return;
    }
    const amount = this.amount(piece, relocation, target, piece.output.address + at);
    const size = fieldSize(type);
    const sum = addToField(piece.output.data, at, size, amount);
    // A field may hold a signed or an unsigned value, and 16-bit addresses wrap around.
    const limit = type === Elf.R_386_PC8 ? 0x80 : 2 ** (8 * size);
    if (sum >= limit || sum < -limit) {
      const what = `'${symbol.name}' at ${hex(target)}`;
      this.faults.inCode(piece, relocation, `${what} is out of reach of this ${8 * size}-bit field`);
    }
  }

  /** What to add to the field, by the formulas of the i386 ABI. */
  private amount(piece: Piece, relocation: Relocation, target: number, place: number): number {
    switch (relocation.type) {
      case Elf.R_386_32:
      case Elf.R_386_16:
      case Elf.R_386_8:
        return target;
      case Elf.R_386_PC32:
      case Elf.R_386_PLT32:
      case Elf.R_386_PC16:
      case Elf.R_386_PC8:
        return target - place;
      case Elf.R_386_GOTPC:
        return this.got - place;
      case Elf.R_386_GOTOFF:
        return target - this.got;
      case Elf.R_386_GOT32:
      case Elf.R_386_GOT32X: {
        // An instruction normally adds the table's address from a register. Its ModRM byte tells if it has none.
        const modrm = piece.input.data[relocation.offset - 1];
        const absolute = (piece.input.flags & Elf.SHF_EXECINSTR) !== 0 && (modrm & 0xc7) === 0x05;
        return (this.slots.get(slotKey(relocation.symbol)) ?? 0) + (absolute ? this.got : 0);
      }
      default: {
        const { type, symbol } = relocation;
        const feature = symbol.type === "tls" ? "thread-local storage" : `relocation type ${type}`;
        this.faults.inCode(
          piece,
          relocation,
          `the reference to '${symbol.name}' needs ${feature}, which is not supported`,
        );
        return 0;
      }
    }
  }

  private lookUp(symbol: ObjectSymbol): number | undefined {
    const { layout } = this;
    const definition = layout.resolution.resolve(symbol);
    let address =
      symbol.binding === "local" ? definition && layout.addressOf(definition) : layout.addressOfName(symbol.name);
    if (!definition && symbol.binding === "weak") address ??= 0;
    if (address !== undefined) this.addresses.set(symbol, address);
    return address;
  }

  private dangling(piece: Piece, relocation: Relocation): void {
    const { input, output } = piece;
    const definition = this.layout.resolution.resolve(relocation.symbol);
    if (onlyDescribes(input)) {
      if (fieldSize(relocation.type) === 4) write32(output.data, piece.offset + relocation.offset, tombstone(input));
    } else if (typeof definition?.section === "object") {
      const message = `'${definition.name}' is in section ${definition.section.name}, which is discarded`;
      this.faults.inCode(piece, relocation, message);
    } else this.faults.undefinedSymbol(piece, relocation);
  }
}
