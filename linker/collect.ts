// --gc-sections: drops the input sections that nothing reachable refers to.

import type { ObjectSymbol, Section } from "../formats/elf/index.js";
import { SHF_ALLOC } from "../formats/elf/index.js";
import { outputsOf, type Placement } from "./place.js";
import type { Resolution } from "./resolve.js";

export function collectGarbage(placement: Placement, resolution: Resolution, roots: readonly string[]): void {
  const live = new Set<Section>();
  const mark = (symbol: ObjectSymbol | undefined) => {
    if (symbol && typeof symbol.section !== "string") live.add(symbol.section);
  };
  for (const name of roots) mark(resolution.definitions.get(name)?.symbol);
  for (const { input, keep } of placement.pieces.values()) if (keep || onlyDescribes(input)) live.add(input);
  // The loop also visits the sections that it adds.
  for (const section of live) {
    if (!onlyDescribes(section)) for (const { symbol } of section.relocations) mark(resolution.resolve(symbol));
  }

  for (const input of placement.pieces.keys()) if (!live.has(input)) placement.pieces.delete(input);
  for (const output of outputsOf(placement)) {
    output.items = output.items.filter((item) => item.kind !== "piece" || live.has(item.input));
  }
}

/** Debug and unwind information describes code without needing it, and may refer to code that is gone. */
export function onlyDescribes({ flags, name }: Section): boolean {
  return (flags & SHF_ALLOC) === 0 || name === ".eh_frame" || name === ".stab";
}
