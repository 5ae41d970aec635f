// `xv6ts cc`: the compiler driver. Unless told otherwise it makes programs for xv6.

import { basename, join } from "node:path";
import { nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import {
  BuildSteps,
  buildLibrary,
  type CcCommand,
  forEachInput,
  parseCcArguments,
  Sources,
  type Stage,
  translate,
  USER_HEADERS,
  withoutDisabled,
} from "../../builder/index.js";
import { fail, InputError } from "../../formats/source/index.js";
import { print } from "../output/print.js";
import { ld } from "./ld.js";
import { renamed, writeRule } from "./make-rule.js";
import { showWarnings, writeProduct } from "./product.js";
import { readSource, STANDARD_INPUT } from "./source.js";

const PROGRAM_ARGUMENTS = ["-N", "-e", "_start", "-Ttext", "0"];

export async function cc(args: readonly string[]): Promise<void> {
  if (args.includes("-dumpmachine")) return print("i686-elf\n");
  const command = parseCcArguments(args);
  const { inputs, output, stage } = command;
  const sources = new Sources(nodeHost, ".");
  if (inputs.length === 0) fail("cc", "no input files");
  if (inputs.includes("-") && !command.endings.has("-") && stage !== "preprocessed") {
    fail("cc", "standard input has no name to tell its language by. Put -x c or -x assembler before '-'");
  }
  if (stage === "executable") return linkProgram(command, sources);
  if (output !== undefined && inputs.length > 1) fail("cc", "-o names one output, but there are several inputs");
  await forEachInput(inputs, async (path) => {
    const usual = stage === "preprocessed" ? "-" : renamed(basename(path), stage === "object" ? ".o" : ".s");
    const { bytes, read } = await translateFile(path, stage, command, sources);
    if (!command.rule?.alone) writeProduct(output ?? usual, bytes, read);
    writeRule(command, path, read);
  });
}

/** Also gives the files that were read, the source first. */
async function translateFile(
  path: string,
  stage: Stage,
  command: CcCommand,
  sources: Sources,
): Promise<{ bytes: Uint8Array; read: string[] }> {
  const includePaths = [...(command.flags.includePaths ?? [])];
  if (command.standardHeaders) includePaths.push(join(PACKAGE_ROOT, USER_HEADERS));
  const read = new Set(path === "-" ? [] : [path]);
  const noting = <T>(name: string, found: T): T => {
    if (found !== undefined) read.add(name);
    return found;
  };
  const { bytes, warnings: all } = translate(
    await readSource(path, sources),
    { ...command.flags, includePaths, ending: command.endings.get(path) },
    {
      root: sources.root,
      text: (name) => noting(name, sources.text(name)),
      bytes: (name) => noting(name, sources.bytes(name)),
    },
    stage,
  );
  const warnings = withoutDisabled(all, command.disabledWarnings);
  if (command.warnings === "fail" && warnings.length > 0) {
    throw new InputError(warnings.map((one) => (one.severity === "warning" ? { ...one, severity: "error" } : one)));
  }
  if (command.warnings === "show") showWarnings(warnings);
  return { bytes, read: [...read] };
}

async function linkProgram(command: CcCommand, sources: Sources): Promise<void> {
  const made = new Map<string, Uint8Array>();
  const nameOf = (path: string): string => (path === "-" ? STANDARD_INPUT : path);
  const toTranslate = command.inputs.filter((path) => command.endings.has(path) || /\.[ciSs]$/.test(path));
  await forEachInput(toTranslate, async (path) => {
    const { bytes, read } = await translateFile(path, "object", command, sources);
    made.set(nameOf(path), bytes);
    writeRule(command, path, read);
  });
  const args = [...command.inputs.map(nameOf), ...command.linkerArguments, "-o", command.output ?? "a.out"];
  if (!command.standardLibrary || args.includes("-r")) return ld(args, made);
  const library = await buildLibrary(new BuildSteps(nodeHost), new Sources(nodeHost, PACKAGE_ROOT), 2);
  return ld([...PROGRAM_ARGUMENTS, ...args, library.name], made.set(library.name, library.bytes));
}
