// gcc, cpp, as and ld.

import { InputError, latin1Of, utf8 } from "../../../formats/source/index.js";
import { type LinkerCommand, parseLinkerArguments } from "../../../linker/index.js";
import type { Sources } from "../../folders/sources.js";
import * as posix from "../../host/posix.js";
import { type CcCommand, parseCcArguments } from "../../options/cc-arguments.js";
import type { Stage } from "../../steps/translate.js";
import { BOOT_ADDRESS } from "../../system/system.js";
import { recoverable, tryEach } from "../../tree/budget.js";
import { isInTree, NULL_DEVICE, SYSTEM_HEADERS, TREE } from "../../tree/file-system.js";
import { standInNote } from "../../tree/hosted/headers.js";
import { hostedLibrary } from "../../tree/hosted/library.js";
import type { TreeToolchain } from "../../tree/toolchain.js";
import type { Call } from "../call.js";

/** The compiler needs no library of helpers, so this name is only ever dropped from a link. */
const LIBGCC = "/usr/lib/libgcc.a";
/** Options of ld that only ask for a map or a warning. */
const LINK_REPORT = /^--?(?:M|Map(?:=.*)?|print-map|cref|verbose|(?:no-)?warn-(?!unresolved).*)$/;
const VERSION = "12.2.0";
const ANSWERS = new Map([
  ["--version", `gcc (xv6ts) ${VERSION}`],
  ["-v", `gcc version ${VERSION} (xv6ts)`],
  ["-dumpversion", VERSION],
  ["-dumpfullversion", VERSION],
  ["-dumpmachine", "i686-elf"],
  ["-dumpspecs", ""],
  ["-print-libgcc-file-name", LIBGCC],
  ["-print-file-name=include", SYSTEM_HEADERS],
]);

export function cc(call: Call, toolchain: TreeToolchain, given = call.args): void {
  const question = given.find((word) => ANSWERS.has(word) && (word !== "-v" || given.length === 1));
  if (question !== undefined) {
    call.printLines([ANSWERS.get(question) ?? ""]);
    return;
  }
  // Paths from $(CURDIR) become relative, as messages and debug information should have them.
  const args = given
    .filter((word) => word !== "-v" && word !== "-MG")
    .map((word) =>
      word.replace(new RegExp(`^(-I|)(${TREE}(?:/.*|$))`), (_, flag, path) => flag + relative(call, path)),
    );
  const command = parseCcArguments(args);
  const { inputs, output, stage, rule } = command;
  if (inputs.length === 0) call.fail("no input files");
  if (stage === "executable") {
    linkProgram(call, toolchain, command);
    return;
  }
  tryEach(inputs, (path) => {
    const stem = posix.stem(path);
    // Each build starts afresh, so a rule needs no list of headers to be right.
    const dependencies = utf8(`${rule?.targets.join(" ") || `${stem}.o`}: ${path}\n`);
    if (rule?.alone) return call.write(rule.file ?? output ?? "-", dependencies);
    const target = output ?? (stage === "preprocessed" ? "-" : stem + (stage === "object" ? ".o" : ".s"));
    const product = compile(call, toolchain, command, path, stage);
    call.write(target, product);
    if (rule && stage === "object" && target !== NULL_DEVICE) {
      call.write(rule.file ?? target.replace(/(?:\.\w+)?$/, ".d"), dependencies);
    }
  });
}

export function as(call: Call, toolchain: TreeToolchain): void {
  const args = call.args.filter((word) => !/^--(?:32|divide|g.*|noexecstack)$/.test(word));
  const output = args.includes("-o") ? [] : ["-o", "a.out"];
  cc(call, toolchain, ["-c", "-x", "assembler", ...args, ...output]);
}

export function ld(call: Call, toolchain: TreeToolchain): void {
  const isReport = (word: string, at: number): boolean => LINK_REPORT.test(word) || call.args[at - 1] === "-Map";
  const args = call.args.filter((word, at) => !isReport(word, at));
  const command = parseLinkerArguments(args, (path) => call.files.read(call.path(path)));
  if (command.request === undefined) link(call, toolchain, command, new Map());
  else call.printLines(["GNU ld (xv6ts) 2.40", "  Supported emulations:", "   elf_i386"]);
}

function relative(call: Call, path: string): string {
  return posix.relative(call.shell.folder, path) || ".";
}

function compile(call: Call, toolchain: TreeToolchain, command: CcCommand, path: string, stage: Stage): Uint8Array {
  const { files, shell } = call;
  call.budget.useTool();
  const input = call.read(path);
  // The compiler is only being asked whether it knows some option.
  if (input.length === 0 && (stage === "preprocessed" || command.output === NULL_DEVICE)) return input;
  const includePaths = [...(command.flags.includePaths ?? []), ...(command.standardHeaders ? [SYSTEM_HEADERS] : [])];
  const flags = { ...command.flags, includePaths, ending: command.endings.get(path) };
  // What a host program is warned of may be the doing of our headers.
  const quiet = command.warnings === "hide" || (command.stage === "executable" && command.standardLibrary);
  const supply = (wanted: string): Uint8Array | undefined => {
    if (wanted === call.path(path)) return input;
    shell.provide?.(wanted);
    return files.kind(wanted) ? undefined : inAnotherCase(call, wanted);
  };
  try {
    const { disabledWarnings } = command;
    const step = (sources: Sources) =>
      toolchain.compile({ sources, folder: shell.folder, path, flags, quiet, disabledWarnings }, stage);
    return readingInside(call, toolchain, step, supply);
  } catch (error) {
    const refusal = recoverable(error);
    const errors = refusal.diagnostics.filter(({ severity }) => severity === "error");
    const isProgram = stage === "object" && /\bmain\s*\(/.test(latin1Of(input));
    if (!isProgram || !errors.every(({ message }) => message.startsWith("floating point"))) throw error;
    const absent = new Uint8Array();
    toolchain.leftOut.set(absent, refusal);
    return absent;
  }
}

/** A tree from macOS or Windows may spell a header's name in other capitals. */
function inAnotherCase({ files }: Call, path: string): Uint8Array | undefined {
  const [dir, base] = [posix.dirname(path), posix.basename(path)];
  const name = isInTree(path) && files.handedIn(dir).find((other) => other.toLowerCase() === base.toLowerCase());
  return name ? files.read(posix.join(dir, name)) : undefined;
}

/** If the step fails after looking outside the tree, or at a stand-in for a header, the error says so. */
function readingInside<T>(
  call: Call,
  toolchain: TreeToolchain,
  step: (sources: Sources) => T,
  missing?: (path: string) => Uint8Array | undefined,
): T {
  const asked: string[] = [];
  const sources = toolchain.view(call.files, call.shell.folder, (path) => {
    asked.push(path);
    return missing?.(path);
  });
  try {
    return step(sources);
  } catch (error) {
    const { diagnostics, message } = recoverable(error);
    const outside = asked.some(
      (path) => !isInTree(path) && !path.startsWith(SYSTEM_HEADERS) && message.includes(posix.basename(path)),
    );
    const notes = [...new Set(asked)].flatMap((path) =>
      standInNote(posix.relative(SYSTEM_HEADERS, path), call.files.read(path)),
    );
    if (outside)
      notes.push({ severity: "note", at: call.budget.place, message: "a file outside the tree is never read" });
    throw notes.length > 0 ? new InputError([...diagnostics, ...notes]) : error;
  }
}

/** Without `-nostdlib`, gcc links a program for the host. */
function linkProgram(call: Call, toolchain: TreeToolchain, command: CcCommand): void {
  const extra = new Map<string, Uint8Array>();
  const isSource = (path: string): boolean => /\.[ciSs]$/.test(path) || command.endings.has(path);
  tryEach(command.inputs.filter(isSource), (path) =>
    extra.set(path, compile(call, toolchain, command, path, "object")),
  );
  const args = [...command.inputs, ...command.linkerArguments, "-o", command.output ?? "a.out"];
  if (!command.standardLibrary || args.includes("-r")) link(call, toolchain, parseLinkerArguments(args), extra);
  else {
    const library = hostedLibrary(toolchain);
    const hosted = parseLinkerArguments([...args, ...library.args]);
    toolchain.hostPrograms.add(link(call, toolchain, hosted, new Map([...extra, ...library.inputs])));
  }
}

function link(
  call: Call,
  toolchain: TreeToolchain,
  given: LinkerCommand,
  extra: ReadonlyMap<string, Uint8Array>,
): Uint8Array {
  call.budget.useTool();
  const inputs = given.inputs.filter(
    ({ path, library }) => path !== LIBGCC && !(library && /^lib(?:gcc|c|m)\.a$/.test(path)),
  );
  const command = { ...given, inputs };
  const { format, sectionStarts } = command.options;
  const objects = inputs.map(({ path }) => extra.get(path) ?? call.files.read(call.path(path)));
  for (const [absent, refusal] of toolchain.leftOut) {
    if (!objects.includes(absent)) continue;
    if (/kernel|mkfs/.test(posix.basename(command.output))) throw refusal;
    const { at, message } = refusal.diagnostics.find(({ severity }) => severity === "error") ?? refusal.diagnostics[0];
    call.shell.context.warn({
      severity: "warning",
      at,
      message: `'${command.output}' is left off the disk: ${message}`,
    });
    call.write(command.output, absent);
    return absent;
  }
  let bytes = readingInside(call, toolchain, (sources) => toolchain.link({ sources, command, extra }));
  if (format === "binary" && sectionStarts?.[".text"] === BOOT_ADDRESS)
    bytes = toolchain.bootCode(command.output, bytes, call.budget);
  call.write(command.output, bytes);
  return bytes;
}
