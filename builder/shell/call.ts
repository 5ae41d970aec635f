// What a command of the shell is given. A command that cannot do its job throws `InputError`.

import { concatBytes, fail } from "../../formats/source/index.js";
import type { Budget } from "../tree/budget.js";
import { type FileSystem, resolvePath } from "../tree/file-system.js";
import type { Shell } from "./shell.js";
import { type Streams, scriptText } from "./streams.js";

/** Returns its exit status, or true or nothing for 0 and false for 1. */
export type Command = (call: Call) => unknown;
export type Commands = Readonly<Record<string, Command>>;

export interface Options {
  /** The value of each option given, or "" for one that takes none. */
  readonly options: ReadonlyMap<string, string>;
  /** Every value of an option that may be repeated. */
  readonly all: (letter: string) => string[];
  readonly operands: string[];
}

export class Call {
  readonly files: FileSystem;
  readonly budget: Budget;

  constructor(
    readonly name: string,
    readonly args: readonly string[],
    readonly shell: Shell,
    readonly streams: Streams,
  ) {
    this.files = shell.files;
    this.budget = shell.budget;
  }

  path(name: string): string {
    return resolvePath(this.shell.folder, name);
  }

  /** `-` is standard input. */
  read(name: string): Uint8Array {
    if (name === "-") return this.streams.input.take();
    const path = this.path(name);
    const bytes = this.files.read(path);
    if (bytes !== undefined) return bytes;
    const cause = this.files.kind(path) ? "it is a folder" : (this.files.whyRefused(path) ?? "no such file");
    return fail(name, `cannot read it: ${cause}`);
  }

  /** The named files one after another, or else standard input. */
  readAll(names: readonly string[]): Uint8Array {
    const parts = (names.length > 0 ? names : ["-"]).map((name) => this.read(name));
    if (parts.length === 1) return parts[0];
    this.budget.store(parts.reduce((sum, part) => sum + part.length, 0));
    return concatBytes(parts);
  }

  readLines(names: readonly string[]): string[] {
    const lines = scriptText(this.readAll(names), this.budget).split("\n");
    return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
  }

  write(name: string, bytes: Uint8Array): void {
    if (name === "-") this.print(bytes);
    else this.files.write(this.path(name), bytes);
  }

  print(content: Uint8Array | string): void {
    this.streams.output.write(content);
  }

  printLines(lines: Iterable<string>): void {
    this.print(this.budget.join(lines, "", (line) => `${line}\n`));
  }

  fail(message: string): never {
    return fail(this.name, message);
  }

  /** As getopt: in `letters`, a colon follows each that takes a value. `long` gives the letters of long options. */
  parse(letters: string, long: Readonly<Record<string, string>> = {}, args = this.args): Options {
    const given: [string, string][] = [];
    const operands: string[] = [];
    for (let at = 0, ended = false; at < args.length; at++) {
      const word = args[at];
      if (ended || !/^-./.test(word)) operands.push(word);
      else if (word === "--") ended = true;
      else {
        const [, name, attached = ""] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
        let rest = name === undefined ? word.slice(1) : (Object.hasOwn(long, name) ? long[name] : "?") + attached;
        while (rest !== "") {
          const letter = rest[0];
          if (letter === ":" || !letters.includes(letter)) this.fail(`the option '${word}' is not supported`);
          const valued = letters.includes(`${letter}:`);
          const value = valued ? rest.slice(1) || (args[++at] ?? this.fail(`'${word}' needs a value`)) : "";
          given.push([letter, value]);
          rest = valued || name !== undefined ? "" : rest.slice(1);
        }
      }
    }
    const all = (wanted: string): string[] => given.filter(([letter]) => letter === wanted).map(([, value]) => value);
    return { options: new Map(given), all, operands };
  }

  /** A count, with the suffixes that dd, head and truncate take. */
  count(text: string): number {
    const [, digits, unit] = /^\s*(\d{1,15})([bkKMG]?)$/.exec(text) ?? this.fail(`'${text}' is not a count`);
    return Number(digits) * (unit === "b" ? 512 : 1024 ** ("KMG".indexOf(unit.toUpperCase() || "?") + 1));
  }
}
