// objcopy, strip, ar, objdump and nm.

import { objdump as dump } from "../../../assembler/index.js";
import {
  extractBinary,
  type ObjectSymbol,
  readArchive,
  readElf,
  SHF_ALLOC,
  SHF_EXECINSTR,
  SHF_WRITE,
  SHT_NOBITS,
  writeArchive,
} from "../../../formats/elf/index.js";
import { link } from "../../../linker/index.js";
import * as posix from "../../host/posix.js";
import { matchesPattern } from "../../tree/glob.js";
import { isBootProgram, type TreeToolchain } from "../../tree/toolchain.js";
import type { Call } from "../call.js";

const OBJCOPY_OPTIONS = {
  ...{ "strip-all": "S", "strip-debug": "g", "strip-unneeded": "g", "only-keep-debug": "p", "only-section": "j" },
  ...{ "remove-section": "R", "output-target": "O", "input-target": "I", "binary-architecture": "B" },
};

export function objcopy(call: Call, toolchain: TreeToolchain): void {
  const { options, all, operands } = call.parse("Sgpj:R:O:I:B:", OBJCOPY_OPTIONS);
  const [from = call.fail("no input file"), to = from] = operands;
  const bytes = call.read(from);
  if (toolchain.isLeftOut(bytes)) {
    call.write(to, bytes);
    return;
  }
  if (options.get("I") === "binary") {
    call.write(to, link([{ name: from, bytes, format: "binary" }], { relocatable: true, output: to }).bytes);
    return;
  }
  const named = (letter: string, name: string): boolean =>
    all(letter).some((one) => matchesPattern(one, name, call.budget));
  const loaded = readElf(bytes, from).sections.filter(({ flags }) => flags & SHF_ALLOC);
  const kept = loaded
    .map(({ name }) => name)
    .filter((name) => !named("R", name) && (!options.has("j") || named("j", name)));
  if (options.get("O") === "binary") {
    const image = extractBinary(bytes, from, kept);
    call.write(to, isBootProgram(bytes) ? toolchain.bootCode(to, image, call.budget) : image);
    return;
  }
  if (kept.length < loaded.length) call.fail("taking a loaded section out of an ELF file is not supported");
  const level = options.has("S") ? "all" : options.has("g") ? "debug" : undefined;
  call.write(to, level ? toolchain.stripped(from, bytes, level) : bytes);
}

export function strip(call: Call, toolchain: TreeToolchain): void {
  const { options, operands } = call.parse("sSgdo:R:", { ...OBJCOPY_OPTIONS, "strip-all": "s" });
  const level = [..."Sgd"].some((letter) => options.has(letter)) ? "debug" : "all";
  for (const name of operands) call.write(options.get("o") ?? name, toolchain.stripped(name, call.read(name), level));
}

/** `ranlib` has nothing to add: an archive is always written with its index. */
export function ar(call: Call): void {
  const [letters = "", name = call.fail("no archive is named"), ...added] = call.name.endsWith("ranlib")
    ? ["s", ...call.args]
    : call.args;
  if (!/^-?[rqcsuvDUT]+$/.test(letters)) call.fail(`'${letters}' is not supported: an archive can only be added to`);
  const path = call.path(name);
  const old = call.files.timeOf(path) > 0 || added.length === 0 ? readArchive(call.read(name), name).members : [];
  const members = [...old, ...added.map((member) => ({ name: posix.basename(member), bytes: call.read(member) }))];
  const latest = new Map(members.map((member) => [member.name, member]));
  call.write(name, writeArchive(letters.includes("q") ? members : [...latest.values()], name));
}

export function objdump(call: Call, toolchain: TreeToolchain): void {
  const long = { source: "S", disassemble: "d", syms: "t", info: "i", version: "i" };
  const { options, operands } = call.parse("dDSthrlxizwCM:", long);
  if (options.has("i")) {
    call.printLines(["BFD header file version (xv6ts) 2.40", "elf32-i386", "binary"]);
    return;
  }
  const sources = toolchain.view(call.files, call.shell.folder);
  const asked = (letters: string): boolean => [...letters].some((letter) => options.has(letter));
  const wanted = {
    ...{ disassemble: asked("dDS"), source: asked("S"), symbols: asked("tx"), headers: asked("hx") },
    ...{ relocations: asked("rx"), readSource: (path: string) => sources.text(path)?.text },
  };
  for (const name of operands) call.print(dump(call.read(name), name, wanted));
}

export function nm(call: Call): void {
  const { options, operands } = call.parse("ng", { "numeric-sort": "n" });
  for (const name of operands) {
    const symbols = readElf(call.read(name), name)
      .symbols.filter(({ type, binding }) => type !== "file" && !(options.has("g") && binding === "local"))
      .sort((a, b) => (options.has("n") ? a.value - b.value : 0) || (a.name < b.name ? -1 : 1));
    const address = ({ section, value }: ObjectSymbol): string =>
      section === "undefined" ? " ".repeat(8) : value.toString(16).padStart(8, "0");
    call.printLines(symbols.map((symbol) => `${address(symbol)} ${letterOf(symbol)} ${symbol.name}`));
  }
}

function letterOf({ section, binding }: ObjectSymbol): string {
  if (typeof section === "string") return section[0].toUpperCase();
  const letter =
    section.flags & SHF_EXECINSTR ? "t" : section.type === SHT_NOBITS ? "b" : section.flags & SHF_WRITE ? "d" : "r";
  return binding === "local" ? letter : letter.toUpperCase();
}
