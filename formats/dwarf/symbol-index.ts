// Looks up the symbol table of an executable by name and by address.

import type { ObjectSymbol, SymbolType } from "../elf/index.js";
import { SHF_ALLOC } from "../elf/index.js";
import { lastAtOrBefore } from "./read-lines.js";

export interface ProgramSymbol {
  readonly name: string;
  readonly address: number;
  /** 0 for a label whose size nobody declared. */
  readonly size: number;
  readonly type: SymbolType;
}

export class SymbolIndex {
  private readonly byName = new Map<string, ProgramSymbol>();
  /** The symbols in sections, sorted. Of several at one address, the most telling comes last. */
  private readonly byAddress: { address: number; end: number; rank: number; symbol: ProgramSymbol }[] = [];

  constructor(symbols: readonly ObjectSymbol[]) {
    for (const { name, binding, type, section, value: address, size } of symbols) {
      if (section === "undefined" || type === "file") continue;
      const symbol = { name, address, size, type };
      if (binding !== "local" || !this.byName.has(name)) this.byName.set(name, symbol);
      if (typeof section === "string" || (section.flags & SHF_ALLOC) === 0) continue;
      const end = size > 0 ? address + size : section.address + section.size;
      const rank = (size > 0 ? 2 : 0) + (binding === "local" ? 0 : 1);
      if (address >= section.address && address < end) this.byAddress.push({ address, end, rank, symbol });
    }
    this.byAddress.sort((a, b) => a.address - b.address || a.rank - b.rank);
  }

  named(name: string): ProgramSymbol | undefined {
    return this.byName.get(name);
  }

  /** A symbol with a size holds the addresses in it. Outside those, a label reaches to the next symbol. */
  at(address: number): ProgramSymbol | undefined {
    const index = lastAtOrBefore(this.byAddress, address);
    let sized = index;
    while (sized >= 0 && this.byAddress[sized].symbol.size === 0) sized--;
    return [this.byAddress[sized], this.byAddress[index]].find((found) => found && address < found.end)?.symbol;
  }
}
