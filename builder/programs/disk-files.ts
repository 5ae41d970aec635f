// The rules that a host file must meet to go on an xv6 disk.

import type { DiskFile } from "../../formats/disk/index.js";
import { type Format, maxFileBytes, NAME_BYTES } from "../../formats/disk/index.js";
import { fail, Reporter, utf8 } from "../../formats/source/index.js";
import type { Host } from "../host/host.js";

export interface AddedFile extends DiskFile {
  /** Where it came from. */
  readonly path: string;
  /** For a program: its ELF file with symbols and debug information, which stays on the host. */
  readonly elf?: Uint8Array;
}

const PROGRAM_ENDING = /(?<=[^\\/])\.[cSo]$/;

export function isProgramSource(path: string): boolean {
  return PROGRAM_ENDING.test(path);
}

/** A warning for a file that looks like a program's source, but whose ending makes it data. */
export function notCompiledWarning(host: Host, path: string): string | undefined {
  const [, stem, ending] = /^(.+)\.(c|s|o|cc|cpp|cxx|c\+\+|asm)$/i.exec(host.path.basename(path)) ?? [];
  if (ending === undefined || isProgramSource(path)) return undefined;
  const wanted = { C: ".c", s: ".S", O: ".o" }[ending];
  const advice = wanted ? `. To make it a program, rename it to ${stem}${wanted}` : "";
  return `${path}: warning: this is taken as data, since only a file that ends in .c, .S or .o becomes a program${advice}`;
}

/** xv6's shell has no quotes, so a blank or an operator ends a word. */
export function shellCanStart(name: string): boolean {
  return !/[\s<>|&;()]/.test(name);
}

/** A program is named after its source; any other file keeps its name. */
export function diskName(host: Host, path: string): string {
  return checkedName(host.path.basename(path).replace(PROGRAM_ENDING, ""), path);
}

/** `name`, if an entry of a directory can have it. `path` is what a message blames. */
export function checkedName(name: string, path: string, inRoot = true): string {
  if (/^\.{0,2}$|[/\0]/.test(name)) fail(path, `'${name}' cannot be the name of an xv6 file`);
  const length = utf8(name).length;
  if (length > NAME_BYTES) {
    const unit = length === name.length ? "characters" : "bytes in UTF-8";
    fail(
      path,
      `the name '${name}' has ${length} ${unit}, but an xv6 file name has at most ${NAME_BYTES}. Rename the file`,
    );
  }
  if (inRoot && name === "console") fail(path, "'console' is the name of the terminal on an xv6 disk. Rename the file");
  return name;
}

export function fitting(file: AddedFile, format: Format): AddedFile {
  const limit = maxFileBytes(format);
  if (file.bytes.length <= limit) return file;
  const sizes = `is ${grouped(file.bytes.length)} bytes, but an xv6 file holds at most ${grouped(limit)}`;
  return file.elf === undefined
    ? fail(file.path, `the file ${sizes}`)
    : fail(file.path, `the program ${sizes}. Leave large arrays uninitialised, or use malloc.`);
}

export function requireDistinctNames(files: readonly Pick<AddedFile, "name" | "path">[]): void {
  const reporter = new Reporter();
  const first = new Map<string, string>();
  for (const { name, path } of files) {
    if (first.has(name))
      reporter.error(path, `this and ${first.get(name)} would both be '${name}' on the disk. Rename one`);
    else first.set(name, path);
  }
  reporter.throwIfFailed();
}

function grouped(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ",");
}
