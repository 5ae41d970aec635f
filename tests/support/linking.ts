// Small objects written in assembly, and ways to look at what the linker makes of them.

import { assemble } from "../../assembler/index.js";
import { readElf } from "../../formats/elf/index.js";
import { InputError } from "../../formats/source/index.js";
import { type LinkInput, type LinkOptions, link } from "../../linker/index.js";

export function object(name: string, text: string) {
  return { name, bytes: assemble({ name: name.replace(/\.o$/, ".s"), text: `${text}\n` }) };
}

export function script(text: string) {
  return { name: "test.ld", text };
}

export function inspect(bytes: Uint8Array) {
  const file = readElf(bytes, "a.out");
  if (file.kind !== "executable") throw new Error("not an executable");
  const symbols = Object.fromEntries(file.symbols.map(({ name, value }) => [name, value]));
  const contents = (name: string) => [...(file.sections.find((section) => section.name === name)?.data ?? [])];
  const words = (name: string) => [...new Uint32Array(Uint8Array.from(contents(name)).buffer)];
  return { ...file, bytes, symbols, contents, words, names: file.sections.map(({ name }) => name) };
}

export function linked(inputs: LinkInput[], options?: LinkOptions) {
  return inspect(link(inputs, options).bytes);
}

/** The whole text of the diagnostics with which `action` fails. */
export function failure(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error("no error was reported");
}
