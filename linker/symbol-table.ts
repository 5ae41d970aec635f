// The symbol table of an executable.

import { createSymbol, type ObjectSymbol, type Section } from "../formats/elf/index.js";
import type { Layout } from "./layout.js";

export function outputSymbols(layout: Layout): ObjectSymbol[] {
  const symbols: ObjectSymbol[] = [];
  // An empty output section is not written, but symbols in it keep their addresses.
  const home = (section: Section | string | undefined) =>
    typeof section === "object" && section.size > 0 ? section : "absolute";
  const add = (symbol: ObjectSymbol) => {
    const { name, binding, type, section, size } = symbol;
    const address = layout.addressOf(symbol);
    if (address === undefined || section === "undefined") return;
    const output = typeof section === "string" ? section : layout.placement.pieces.get(section)?.output;
    symbols.push(createSymbol(name, binding, home(output), address, type, size));
  };

  for (const { object } of layout.resolution.modules) {
    for (const symbol of object.symbols) if (symbol.binding === "local" && !symbol.name.startsWith(".L")) add(symbol);
  }
  for (const [name, { symbol }] of layout.resolution.definitions) if (!layout.scriptSymbols.has(name)) add(symbol);
  for (const [name, { value, base }] of layout.scriptSymbols) {
    const section = home(base);
    const within = section !== "absolute" && value >= section.address;
    symbols.push(createSymbol(name, "global", within ? section : "absolute", value));
  }
  return symbols;
}
