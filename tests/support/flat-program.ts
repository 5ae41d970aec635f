/** Assembles test code for a bare CPU. */

import { assembleToObject } from "../../assembler/index.js";
import type { Bus } from "../../emulator/cpu/index.js";
import { readElf } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";
import { flatCpu } from "./bare-cpu.js";

export const ORIGIN = 0x100000;

/** Links a text whose first byte is its entry point, as an ELF file and as the bytes to load at `origin`. */
export function buildFlat(text: string, origin = ORIGIN) {
  const inputs = [{ name: "test.o", object: assembleToObject({ name: "test.s", text }) }];
  const options = { omagic: true, entry: `${origin}`, sectionStarts: { ".text": origin } };
  const elf = link(inputs, options).bytes;
  const { symbols } = readElf(elf, "test");
  const labels = Object.fromEntries(symbols.map(({ name, value }) => [name, value]));
  return { elf, image: link(inputs, { ...options, format: "binary" }).bytes, labels };
}

/** A CPU in flat ring 0 that is about to run the text, with a stack below it. */
export function loadFlat(text: string, bus: Partial<Bus> = {}) {
  const { image, labels } = buildFlat(text);
  const { cpu, memory } = flatCpu(ORIGIN, bus);
  memory.writeBytes(ORIGIN, image);
  cpu.setRegisters({ esp: ORIGIN });
  return { cpu, memory, labels };
}
