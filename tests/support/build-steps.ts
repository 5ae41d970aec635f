// A temporary folder in which the peer tests of the linker and of DWARF run GNU tools.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";
import { linkCommand, parseLinkerArguments } from "../../linker/index.js";

export function toolFolder() {
  const folder = mkdtempSync(join(tmpdir(), "xv6ts-link-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const read = (name: string) => readFileSync(resolve(folder, name));
  const write = (name: string, contents: string | Uint8Array) =>
    writeFileSync(join(folder, name), contents, { mode: 0o755 });

  /** Words are separated by spaces; there is no shell. */
  const attempt = (line: string, input?: string) => {
    const [program, ...args] = line.split(/ +/);
    return spawnSync(program, args, { cwd: folder, input, encoding: "utf8", timeout: 120_000, maxBuffer: 1 << 28 });
  };
  const run = (line: string, input?: string) => {
    const { status, stdout, stderr, error } = attempt(line, input);
    if (status !== 0) throw new Error(`${line}: ${error ?? stderr}`);
    return stdout;
  };
  /** Our linker, with GNU ld's arguments. */
  const ourLd = (line: string) => {
    const command = parseLinkerArguments(line.split(/ +/));
    const result = linkCommand(command, (name) => (existsSync(join(folder, name)) ? read(name) : undefined));
    write(command.output, result.bytes);
    return result;
  };
  return { folder, read, write, attempt, run, ourLd };
}
