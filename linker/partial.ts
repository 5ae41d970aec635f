// ld -r: joins objects into one object. Sections of the same name are concatenated, and relocations, common symbols
// and undefined symbols are left for the final link.

import {
  alignUp,
  createSection,
  createSymbol,
  fieldSize,
  MAX_FILE_SIZE,
  type ObjectFile,
  type ObjectSymbol,
  type Section,
  SHF_MERGE,
  SHF_STRINGS,
  SHT_NOBITS,
} from "../formats/elf/index.js";
import { fail } from "../formats/source/index.js";
import { addToField, blankContents } from "./relocate.js";
import type { Resolution } from "./resolve.js";

type Homes = Map<Section, { output: Section; offset: number }>;

export function linkPartially(resolution: Resolution): ObjectFile {
  const { sections, homes } = concatenate(resolution);
  const move = (symbol: ObjectSymbol): ObjectSymbol | undefined => {
    if (typeof symbol.section === "string") return symbol;
    const home = homes.get(symbol.section);
    return home && { ...symbol, section: home.output, value: symbol.value + home.offset };
  };

  // Local symbols by identity, global ones by name.
  const moved = new Map<ObjectSymbol | string, ObjectSymbol | undefined>();
  for (const { object } of resolution.modules) {
    for (const symbol of object.symbols) if (symbol.binding === "local") moved.set(symbol, move(symbol));
  }
  for (const [name, strong] of resolution.references) {
    moved.set(name, createSymbol(name, strong ? "global" : "weak", "undefined"));
  }
  for (const [name, { symbol }] of resolution.definitions) moved.set(name, move(symbol));

  for (const [input, { output, offset: start }] of homes) {
    for (const { offset, type, symbol } of input.relocations) {
      const home = symbol.type === "section" && typeof symbol.section !== "string" && homes.get(symbol.section);
      if (home) addToField(output.data, start + offset, fieldSize(type), home.offset);
      const target = home ? home.output.symbol : moved.get(symbol.binding === "local" ? symbol : symbol.name);
      // Without a target, this is debug information about a repeated COMDAT group.
      if (target) output.relocations.push({ offset: start + offset, type, symbol: target });
    }
  }
  return { sections, symbols: [...moved.values()].filter((symbol) => symbol !== undefined) };
}

function concatenate(resolution: Resolution): { sections: Section[]; homes: Homes } {
  const outputs = new Map<string, Section>();
  const homes: Homes = new Map();
  let total = 0;
  for (const module of resolution.modules) {
    for (const input of module.sections) {
      const key = `${input.name} ${input.type} ${input.group}`;
      const output = outputs.get(key) ?? createSection(input.name, input.type, 0);
      outputs.set(key, output);
      const offset = alignUp(output.size, input.alignment);
      homes.set(input, { output, offset });
      if (input.type !== SHT_NOBITS) total += offset + input.size - output.size;
      if (total > MAX_FILE_SIZE)
        fail(module.name, `section ${input.name} makes the output over ${MAX_FILE_SIZE} bytes`);
      output.group = input.group;
      output.flags |= input.flags & ~(SHF_MERGE | SHF_STRINGS);
      output.alignment = Math.max(output.alignment, input.alignment);
      output.size = offset + input.size;
    }
  }
  for (const output of outputs.values()) if (output.type !== SHT_NOBITS) output.data = blankContents(output);
  for (const [input, { output, offset }] of homes) if (output.type !== SHT_NOBITS) output.data.set(input.data, offset);
  return { sections: [...outputs.values()], homes };
}
