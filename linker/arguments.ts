// GNU ld's command line. Files are read only through a function of the caller's.

import { decodeSource, fail, type SourceFile } from "../formats/source/index.js";
import { link } from "./link.js";
import type { LinkInput, LinkOptions, LinkResult } from "./options.js";
import { isBinaryFormat, parseScript } from "./script/parse.js";

type FileReader = (path: string) => Uint8Array | undefined;

export interface LinkerCommand {
  output: string;
  inputs: LinkerCommandInput[];
  /** -T */
  scriptPath?: string;
  /** -L */
  libraryFolders: string[];
  /** Set by --help, and by -v, -V and --version, which ask for something other than a link. */
  request?: "help" | "version";
  options: { -readonly [Key in keyof LinkOptions]: LinkOptions[Key] };
}

export interface LinkerCommandInput {
  /** For a library (-l), the name of the file to look for in the library folders. */
  readonly path: string;
  readonly library: boolean;
  readonly format: "elf" | "binary";
  readonly wholeArchive: boolean;
}

interface State {
  readonly command: LinkerCommand;
  readonly options: LinkerCommand["options"];
  /** These two apply to the inputs that follow. */
  format: "elf" | "binary";
  wholeArchive: boolean;
}

/** Names separated by spaces, and what they do. An action with a second parameter takes a value. */
type Option = readonly [names: string, action: (state: State, value: string) => unknown];

const TOOL = "ld";

const set = (values: LinkOptions) => (state: State) => Object.assign(state.options, values);

const OPTIONS: readonly Option[] = [
  ["o output", ({ command }, path) => Object.assign(command, { output: path })],
  ["T script", ({ command }, path) => setScript(command, path)],
  ["e entry", ({ options }, entry) => Object.assign(options, { entry })],
  ["N omagic n nmagic", set({ omagic: true })],
  ["Ttext Ttext-segment", (state, address) => setStart(state, ".text", address)],
  ["Tdata", (state, address) => setStart(state, ".data", address)],
  ["Tbss", (state, address) => setStart(state, ".bss", address)],
  ["section-start", (state, value) => setStart(state, value.split("=")[0], value.slice(value.indexOf("=") + 1))],
  ["b format", (state, format) => Object.assign(state, { format: formatOf(format) })],
  ["oformat", ({ options }, format) => Object.assign(options, { format: formatOf(format) })],
  ["l library", (state, name) => addInput(state, name.startsWith(":") ? name.slice(1) : `lib${name}.a`, true)],
  ["L library-path", ({ command }, folder) => command.libraryFolders.push(folder)],
  ["whole-archive", (state) => Object.assign(state, { wholeArchive: true })],
  ["no-whole-archive", (state) => Object.assign(state, { wholeArchive: false })],
  ["u undefined", (state, name) => append(state, "undefinedSymbols", name)],
  ["defsym", (state, definition) => append(state, "definitions", definition)],
  ["r i relocatable", set({ relocatable: true })],
  ["s strip-all", set({ strip: "all" })],
  ["S strip-debug", set({ strip: "debug" })],
  ["gc-sections", set({ collectGarbage: true })],
  ["no-gc-sections", set({ collectGarbage: false })],
  ["allow-multiple-definition", set({ allowDuplicates: true })],
  ["z", (state, keyword) => keyword === "muldefs" && set({ allowDuplicates: true })(state)],
  ["m", (_, machine) => machine.startsWith("elf_i386") || fail(TOOL, `-m ${machine} is not supported; use elf_i386`)],
  ["v V version", ({ command }) => Object.assign(command, { request: "version" })],
  ["help", ({ command }) => Object.assign(command, { request: "help" })],
  // These ask for what this linker does anyway, or for nothing that changes how the program runs.
  ["O hash-style", (_, _value) => {}],
  ["( ) start-group end-group static Bstatic nostdlib no-pie no-undefined as-needed no-as-needed g x X", () => {}],
  ["build-id no-relax warn-common fatal-warnings no-warn-rwx-segments no-warn-execstack no-dynamic-linker", () => {}],
];

function formatOf(name: string): "elf" | "binary" {
  return isBinaryFormat(name, TOOL) ? "binary" : "elf";
}

function setScript(command: LinkerCommand, path: string): void {
  if (command.scriptPath !== undefined)
    fail(TOOL, `only one script can be used, not ${command.scriptPath} and ${path}`);
  command.scriptPath = path;
}

/** The address is hexadecimal, with or without 0x. */
function setStart({ options }: State, section: string, address: string): void {
  if (!/^(0x)?0*[\da-f]{1,8}$/i.test(address)) fail(TOOL, `'${address}' is not a 32-bit hexadecimal address`);
  options.sectionStarts = { ...options.sectionStarts, [section]: Number.parseInt(address, 16) };
}

function append({ options }: State, list: "undefinedSymbols" | "definitions", value: string): void {
  options[list] = [...(options[list] ?? []), value];
}

function addInput({ command, format, wholeArchive }: State, path: string, library: boolean): void {
  command.inputs.push({ path, library, format, wholeArchive });
}

function actionOf(name: string): Option[1] | undefined {
  return OPTIONS.find(([names]) => names.split(" ").includes(name))?.[1];
}

/**
 * Long options take one dash or two. A value is the next argument, or follows `=`, or follows a one-letter option.
 * With `readFile` and no `-o`, the script is asked for the name of the output.
 */
export function parseLinkerArguments(args: readonly string[], readFile?: FileReader): LinkerCommand {
  const command: LinkerCommand = { output: "", inputs: [], libraryFolders: [], options: {} };
  const state: State = { command, options: command.options, format: "elf", wholeArchive: false };
  for (let i = 0; i < args.length; i++) {
    const argument = args[i];
    const match = /^--?([^=]+)(?:=(.*))?$/s.exec(argument);
    if (!match) {
      addInput(state, argument, false);
      continue;
    }
    let action = actionOf(match[1]);
    let value: string | undefined = match[2];
    if (!action) {
      // No symbol has a dash, so -export-dynamic is not taken for -e.
      const joined = /^-(Ttext|Tdata|Tbss|[oTblLzmO]|[eu](?!.*-))(.+)$/s.exec(argument);
      action = joined ? actionOf(joined[1]) : undefined;
      value = joined?.[2];
    }
    if (!action) fail(TOOL, `the option '${argument}' is not supported`);
    if (action.length > 1) value ??= args[++i] ?? fail(TOOL, `the option '${argument}' needs a value`);
    action(state, value ?? "");
  }
  if (command.output === "") {
    const script = readFile && readScript(command, readFile);
    command.output = (script && parseScript(script).output) ?? "a.out";
  }
  return command;
}

function findFile(path: string, folders: readonly string[], readFile: FileReader): { name: string; bytes: Uint8Array } {
  for (const folder of folders) {
    const name = folder === "" ? path : `${folder}/${path}`;
    const bytes = readFile(name);
    if (bytes) return { name, bytes };
  }
  return fail(path, folders.includes("") ? "no such file" : "no such library; name its folder with -L");
}

function readScript({ scriptPath, libraryFolders }: LinkerCommand, readFile: FileReader): SourceFile | undefined {
  const found = scriptPath === undefined ? undefined : findFile(scriptPath, ["", ...libraryFolders], readFile);
  return found && decodeSource(found.name, found.bytes);
}

/**
 * Carries out a command. `readFile` returns undefined for a file that does not exist. Nothing is written.
 * `made` holds objects that exist only in memory, which may go by the names of their sources.
 */
export function linkCommand(
  command: LinkerCommand,
  readFile: FileReader,
  made: ReadonlyMap<string, Uint8Array> = new Map(),
): LinkResult {
  const read: FileReader = (path) => made.get(path) ?? readFile(path);
  const { libraryFolders, output } = command;
  const inputs = command.inputs.map(
    ({ path, library, format, wholeArchive }): LinkInput => ({
      ...findFile(path, library ? libraryFolders : [""], read),
      format,
      wholeArchive,
    }),
  );
  const script = readScript(command, read);
  const readSource = (path: string) => {
    const bytes = readFile(path);
    return bytes && decodeSource(path, bytes).text;
  };
  return link(inputs, { output, script, readSource, ...command.options });
}
