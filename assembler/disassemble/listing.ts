// The disassembly of one section, laid out as GNU objdump prints it: labels, bytes, named targets, relocations.

import type { ElfFile, ObjectSymbol, Section } from "../../formats/elf/index.js";
import { hex } from "../../formats/elf/index.js";
import { type DisassembledLine, disassembleAt } from "./disassemble.js";
import { hex8, relocationName } from "./tables.js";

export interface ListingOptions {
  readonly codeSize: 2 | 4;
  readonly relocations: boolean;
  /** The lines to show before the instruction at an address. */
  readonly annotate?: (section: Section, address: number) => readonly string[];
}

const BYTES_PER_ROW = 7;
/** A run of this many zero bytes is shown as `...`. */
const SKIPPED_ZEROS = 8;

/** The symbols that name places in some sections, in order, with only the best name for each address. */
class Labels {
  readonly symbols: ObjectSymbol[];

  constructor(symbols: readonly ObjectSymbol[]) {
    const rank = ({ type, binding }: ObjectSymbol): number =>
      (type === "function" ? 0 : type === "object" ? 3 : 6) + ["global", "weak", "local"].indexOf(binding);
    this.symbols = symbols
      .toSorted((a, b) => a.value - b.value || rank(a) - rank(b) || b.size - a.size || (a.name < b.name ? -1 : 1))
      .filter((symbol, i, sorted) => i === 0 || symbol.value !== sorted[i - 1].value);
  }

  /** The last label at or before `address`. */
  before(address: number): ObjectSymbol | undefined {
    let [low, high] = [0, this.symbols.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.symbols[middle].value <= address) low = middle + 1;
      else high = middle;
    }
    return this.symbols[low - 1];
  }
}

export class Listing {
  private readonly lines: string[] = [];
  private readonly labels: Labels;
  private readonly targets: Labels;
  private readonly addressWidth: number;
  private nextRelocation = 0;

  constructor(
    file: ElfFile,
    private readonly section: Section,
    private readonly options: ListingOptions,
  ) {
    const { address, size } = section;
    const placed = file.symbols.filter((symbol) => typeof symbol.section !== "string");
    this.labels = new Labels(
      placed.filter((symbol) => symbol.section === section && symbol.value >= address && symbol.value < address + size),
    );
    // In an object every section starts at 0, so only this one's labels can name a target.
    this.targets = file.kind === "object" ? this.labels : new Labels(placed);
    this.addressWidth = address + size < 0x1000 ? 4 : 8;
    section.relocations.sort((a, b) => a.offset - b.offset);
  }

  render(): string[] {
    const { name, address, size } = this.section;
    const starts = this.labels.symbols.map(({ value }) => value);
    if (starts[0] !== address) starts.unshift(address);
    this.lines.push("", `Disassembly of section ${name}:`);
    for (const [i, start] of starts.entries()) {
      this.lines.push("", `${hex8(start)} <${this.describe(start, this.labels)}>:`);
      this.block(start - address, (starts[i + 1] ?? address + size) - address);
    }
    return this.lines;
  }

  private describe(address: number, labels: Labels): string {
    const { name, value } = labels.before(address) ??
      this.labels.symbols[0] ?? { name: this.section.name, value: this.section.address };
    return address === value ? name : `${name}${address < value ? "-" : "+"}${hex(Math.abs(address - value))}`;
  }

  /** The code from one label to the next. No instruction reaches across a label. */
  private block(start: number, end: number): void {
    const { section } = this;
    const code = section.data.subarray(0, end);
    const nameAddress = (target: number): string => `${target.toString(16)} <${this.describe(target, this.targets)}>`;
    const format = { address: section.address, codeSize: this.options.codeSize, nameAddress };
    for (let offset = start; offset < code.length; ) {
      const zeros = this.zerosToSkip(code, offset);
      if (zeros > 0) {
        this.lines.push("\t...");
        offset += zeros;
        continue;
      }
      const line = disassembleAt(code, offset, format);
      for (const text of this.options.annotate?.(section, line.address) ?? []) this.lines.push(text);
      this.instruction(line);
      offset += line.bytes.length;
      if (this.options.relocations) this.relocationsBefore(offset);
    }
  }

  private zerosToSkip(code: Uint8Array, offset: number): number {
    let end = offset;
    while (end < code.length && code[end] === 0) end++;
    const count = end - offset;
    if (end === code.length) return count >= SKIPPED_ZEROS || count < 3 ? count : 0;
    // The last few zeros may be the start of an instruction.
    return count >= SKIPPED_ZEROS ? count & ~3 : 0;
  }

  private instruction({ address, bytes, text }: DisassembledLine): void {
    for (let i = 0; i < bytes.length; i += BYTES_PER_ROW) {
      const row = Array.from(
        bytes.subarray(i, i + BYTES_PER_ROW),
        (byte) => `${byte.toString(16).padStart(2, "0")} `,
      ).join("");
      const place = (address + i).toString(16).padStart(this.addressWidth);
      this.lines.push(`${place}:\t${i === 0 ? `${row.padEnd(3 * BYTES_PER_ROW)}\t${text}` : row}`);
    }
  }

  private relocationsBefore(end: number): void {
    const { relocations } = this.section;
    for (; relocations[this.nextRelocation]?.offset < end; this.nextRelocation++) {
      const { offset, type, symbol } = relocations[this.nextRelocation];
      this.lines.push(`\t\t\t${offset.toString(16)}: ${relocationName(type)}\t${symbol.name || "*ABS*"}`);
    }
  }
}
