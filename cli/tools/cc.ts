// `xv6ts cc`: the compiler driver. Unless told otherwise it makes programs for xv6.

import { basename, join } from "node:path";
import { fail, InputError, type SourceFile } from "../../assembler/index.js";
import {
  buildLibrary,
  type CcCommand,
  forEachInput,
  PACKAGE_ROOT,
  parseCcArguments,
  Sources,
  type Stage,
  translate,
  USER_HEADERS,
  Workshop,
} from "../../builder/index.js";
import { ld } from "./ld.js";
import { showWarnings, writeProduct } from "./product.js";

const PROGRAM_ARGUMENTS = ["-N", "-e", "_start", "-Ttext", "0"];

export async function cc(args: readonly string[]): Promise<void> {
  const command = parseCcArguments(args);
  const { inputs, output, stage } = command;
  const sources = new Sources(".");
  if (inputs.length === 0) fail("cc", "no input files");
  if (stage === "executable") return linkProgram(command, sources);
  if (output !== undefined && inputs.length > 1) fail("cc", "-o names one output, but there are several inputs");
  await forEachInput(inputs, async (path) => {
    const usual = stage === "preprocessed" ? "-" : basename(path).replace(/\.\w+$/, stage === "object" ? ".o" : ".s");
    writeProduct(output ?? usual, translateFile(path, stage, command, sources), inputs);
  });
}

function translateFile(path: string, stage: Stage, command: CcCommand, sources: Sources): Uint8Array {
  const includePaths = [...(command.flags.includePaths ?? [])];
  if (command.standardHeaders) includePaths.push(join(PACKAGE_ROOT, USER_HEADERS));
  sources.require(path);
  const { bytes, warnings } = translate(
    sources.text(path) as SourceFile,
    { ...command.flags, includePaths },
    sources,
    stage,
  );
  if (command.warnings === "fail" && warnings.length > 0) {
    throw new InputError(warnings.map((one) => (one.severity === "warning" ? { ...one, severity: "error" } : one)));
  }
  if (command.warnings === "show") showWarnings(warnings);
  return bytes;
}

async function linkProgram(command: CcCommand, sources: Sources): Promise<void> {
  const made = new Map<string, Uint8Array>();
  const toTranslate = command.inputs.filter((path) => /\.[ciSs]$/.test(path));
  await forEachInput(toTranslate, async (path) => made.set(path, translateFile(path, "object", command, sources)));
  const args = [...command.inputs, ...command.linkerArguments, "-o", command.output ?? "a.out"];
  if (!command.standardLibrary || args.includes("-r")) return ld(args, made);
  const library = await buildLibrary(new Workshop(), new Sources(PACKAGE_ROOT), 2);
  return ld([...PROGRAM_ARGUMENTS, ...args, library.name], made.set(library.name, library.bytes));
}
