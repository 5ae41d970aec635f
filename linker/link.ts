// The linker: objects and archives in, an executable out. Each stage is a file of this folder:
//
//     resolve -> synthesise -> place -> layout -> relocate -> segments, symbol-table

import type { Executable, ObjectFile } from "../formats/elf/index.js";
import { hex, memoryImage, stripFile, writeExecutable, writeObject } from "../formats/elf/index.js";
import { Reporter } from "../formats/source/index.js";
import { collectGarbage } from "./collect.js";
import { Faults } from "./faults.js";
import { Layout } from "./layout.js";
import type { LinkInput, LinkOptions, LinkResult } from "./options.js";
import { linkPartially } from "./partial.js";
import { outputsOf, placeSections } from "./place.js";
import { fillSections } from "./relocate.js";
import { Resolution } from "./resolve.js";
import { defaultScript } from "./script/default.js";
import { symbolsIn } from "./script/evaluate.js";
import { parseScript } from "./script/parse.js";
import type { Command, Script, SectionItem } from "./script/syntax.js";
import { buildSegments } from "./segments.js";
import { outputSymbols } from "./symbol-table.js";
import { GOT_SYMBOL, synthesiseSections } from "./synthesise.js";

/** Throws an InputError if the inputs cannot be linked. */
export function link(inputs: readonly LinkInput[], options: LinkOptions = {}): LinkResult {
  const reporter = new Reporter();
  const name = options.output ?? "a.out";
  if (inputs.length === 0) reporter.fatal(name, "there are no input files");
  const stripped = <File extends ObjectFile>(file: File) => (options.strip ? stripFile(file, options.strip) : file);
  let bytes: Uint8Array;
  if (options.relocatable) {
    if (options.script) reporter.fatal(options.script.name, "a linker script cannot be used with -r");
    const { resolution } = resolve(inputs, options.undefinedSymbols ?? [], options, reporter);
    reporter.throwIfFailed();
    bytes = writeObject(stripped(linkPartially(resolution)), name);
  } else {
    const script = scriptFor(options);
    const executable = stripped(linkExecutable(inputs, script, options, name, reporter));
    const flat = options.format ? options.format === "binary" : script.binary;
    bytes = flat ? memoryImage({ kind: "executable", ...executable }, name) : writeExecutable(executable, name);
  }
  return { bytes, warnings: reporter.diagnostics };
}

function scriptFor({ script, omagic, definitions = [] }: LinkOptions): Script {
  const base = script ? parseScript(script) : defaultScript(!omagic);
  const defined = definitions.flatMap((text) => parseScript({ name: "--defsym", text: `${text};` }).commands);
  return { ...base, commands: [...defined, ...base.commands] };
}

function resolve(inputs: readonly LinkInput[], roots: readonly string[], options: LinkOptions, reporter: Reporter) {
  const resolution = new Resolution(inputs, roots, reporter);
  const faults = new Faults(resolution, reporter, options.readSource);
  if (!options.allowDuplicates) faults.reportDuplicates();
  return { resolution, faults };
}

function linkExecutable(
  inputs: readonly LinkInput[],
  script: Script,
  options: LinkOptions,
  name: string,
  reporter: Reporter,
): Executable {
  const entryName = options.entry ?? script.entry ?? "_start";
  const roots = [entryName, ...script.externs, ...(options.undefinedSymbols ?? []), ...script.commands.flatMap(usedBy)];
  const { resolution, faults } = resolve(inputs, roots, options, reporter);
  const slots = synthesiseSections(resolution);
  const placement = placeSections(script.commands, resolution.modules);
  if (options.collectGarbage) collectGarbage(placement, resolution, [...roots, GOT_SYMBOL]);
  const layout = new Layout(placement, resolution, options.sectionStarts ?? {});
  fillSections(layout, slots, faults);
  faults.reportUndefined();
  reporter.throwIfFailed();

  const outputs = outputsOf(placement).filter(({ section }) => section.size > 0);
  const sections = outputs.map(({ section }) => section);
  let entry = layout.addressOfName(entryName) ?? Number(entryName);
  if (!Number.isInteger(entry)) {
    entry = sections.find((section) => section.name === ".text")?.address ?? 0;
    if (options.entry ?? script.entry) {
      reporter.warning(
        name,
        `starting at ${hex(entry)}, as there is no symbol '${entryName}'${faults.hint(entryName)}`,
      );
    }
  }
  const symbols = options.strip === "all" ? [] : outputSymbols(layout);
  return { entry, sections, symbols, segments: buildSegments(outputs, !options.omagic) };
}

/** The symbols that a part of the script needs. They count as references, for archives and for PROVIDE. */
function usedBy(part: Command | SectionItem): string[] {
  if (part.kind === "input") return [];
  if (part.kind !== "section") return symbolsIn(part.kind === "assertion" ? part.condition : part.value);
  const expressions = [part.address, part.loadAddress, part.alignment, part.fill].filter((e) => e !== undefined);
  return [...expressions.flatMap(symbolsIn), ...part.items.flatMap(usedBy)];
}
