// A temporary folder in which the bundled `xv6ts` command is run as a user would run it.

import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist", "xv6ts.js");

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

export function execute(command: string, args: string[], cwd: string, input = ""): Promise<Finished> {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd, timeout: 600_000 });
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      stream.on("data", (chunk) => chunks.push(chunk));
      return () => Buffer.concat(chunks).toString();
    });
    child.stdin.on("error", () => {}).end(input);
    child.on("error", reject).on("close", (status) => resolve({ status, stdout: stdout(), stderr: stderr() }));
  });
}

/** Call at the top of a test file or of a `describe`. The folder is removed after its tests. */
export function workspace() {
  const folder = mkdtempSync(join(tmpdir(), "xv6ts-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name: string) => join(folder, name);
  return {
    folder,
    path,
    read: (name: string) => readFileSync(path(name)),
    write(name: string, content: string | Uint8Array) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
    },
    xv6ts: (...args: string[]) => execute(process.execPath, [CLI, ...args], folder),
    piping: (input: string, ...args: string[]) => execute(process.execPath, [CLI, ...args], folder, input),
  };
}

/** An xv6 program with `body` as its main function. */
export function program(body: string, before = ""): string {
  return `#include "types.h"\n#include "user.h"\n${before}\nint main(int argc, char **argv) {\n${body}\nexit();\n}\n`;
}
