// The section, symbol and relocation tables of an ELF file, laid out as GNU objdump prints them.

import * as elf from "../../formats/elf/index.js";
import { type ElfFile, isDebugSection, type ObjectSymbol, type Section } from "../../formats/elf/index.js";

export function hex8(value: number): string {
  return value.toString(16).padStart(8, "0");
}

export function relocationName(type: number): string {
  return (
    Object.entries(elf).find(([name, value]) => name.startsWith("R_386_") && value === type)?.[0] ?? `type ${type}`
  );
}

export function sectionTable(file: ElfFile): string[] {
  const rows = file.sections.flatMap((section, i) => {
    const segment =
      file.kind === "executable" ? file.segments.find(({ sections }) => sections.includes(section)) : undefined;
    const loadAddress = (section.address + (segment ? segment.loadAddress - segment.address : 0)) >>> 0;
    const numbers = [section.size, section.address, loadAddress, section.fileOffset ?? 0].map(hex8).join("  ");
    return [
      `${String(i).padStart(3)} ${section.name.padEnd(13)} ${numbers}  2**${Math.log2(section.alignment)}`,
      " ".repeat(18) + sectionFlags(section),
    ];
  });
  return ["Sections:", "Idx Name          Size      VMA       LMA       File off  Algn", ...rows];
}

function sectionFlags({ name, type, flags, relocations }: Section): string {
  const contents = type !== elf.SHT_NOBITS;
  const allocated = (flags & elf.SHF_ALLOC) !== 0;
  const code = (flags & elf.SHF_EXECINSTR) !== 0;
  const words = {
    CONTENTS: contents,
    ALLOC: allocated,
    LOAD: allocated && contents,
    RELOC: relocations.length > 0,
    READONLY: (flags & elf.SHF_WRITE) === 0,
    CODE: code,
    DATA: allocated && contents && !code,
    DEBUGGING: isDebugSection(name),
    OCTETS: name.startsWith(".debug"),
  };
  return Object.entries(words)
    .flatMap(([word, holds]) => (holds ? word : []))
    .join(", ");
}

const TYPE_LETTERS = { notype: " ", object: "O", function: "F", section: " ", file: "f", tls: " " };
const PSEUDO_SECTIONS = { undefined: "*UND*", absolute: "*ABS*", common: "*COM*" };

export function symbolTable({ symbols }: ElfFile): string[] {
  return ["SYMBOL TABLE:", ...(symbols.length > 0 ? symbols.map(symbolRow) : ["no symbols"]), "", ""];
}

function symbolRow({ name, binding, type, visibility, section, value, size }: ObjectSymbol): string {
  const placed = section !== "undefined" && section !== "common";
  const scope = binding === "local" ? "l " : binding === "weak" ? " w" : placed ? "g " : "  ";
  const flags = `${scope}   ${type === "file" ? "d" : " "}${TYPE_LETTERS[type]}`;
  const where = typeof section === "string" ? PSEUDO_SECTIONS[section] : section.name;
  const [first, second] = section === "common" ? [size, value] : [value, size];
  return `${hex8(first)} ${flags} ${where}\t${hex8(second)} ${visibility === "default" ? "" : `.${visibility} `}${name}`;
}

export function relocationTables({ sections }: ElfFile): string[] {
  return sections
    .filter(({ relocations }) => relocations.length > 0)
    .flatMap(({ name, relocations }) => [
      `RELOCATION RECORDS FOR [${name}]:`,
      "OFFSET   TYPE              VALUE",
      ...relocations.map(
        ({ offset, type, symbol }) => `${hex8(offset)} ${relocationName(type).padEnd(17)} ${symbol.name || "*ABS*"}`,
      ),
      "",
      "",
    ]);
}
