import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { ENGINES, runRandomProgram } from "../support/bare-cpu.js";
import { describeRecords, linuxExecutable, type RandomProgram, randomProgram } from "../support/random-program.js";

const folder = mkdtempSync(join(tmpdir(), "xv6ts-instructions-"));
afterAll(() => rmSync(folder, { recursive: true }));

function runInQemu(program: RandomProgram): Uint8Array {
  const file = join(folder, "program");
  writeFileSync(file, linuxExecutable(program), { mode: 0o755 });
  return execFileSync("qemu-i386", [file], { timeout: 60_000, maxBuffer: program.recordsSize });
}

// Single instructions show every defined flag; longer sequences show how instructions combine.
test.each([
  { seed: 1, count: 5000, length: 1, passes: 1 },
  { seed: 2, count: 5000, length: 1, passes: 2 },
  { seed: 3, count: 3000, length: 4, passes: 2 },
  { seed: 4, count: 1000, length: 12, passes: 1 },
  { seed: 5, count: 400, length: 60, passes: 2 },
])("$count sequences of length $length, run $passes times, end as in qemu-i386", ({ seed, count, length, passes }) => {
  const program = randomProgram(seed, count, length, passes);
  const expected = describeRecords(program, runInQemu(program), "defined");
  for (const [name, engine] of Object.entries(ENGINES)) {
    const actual = describeRecords(program, runRandomProgram(program, engine).records, "defined");
    for (const [i, record] of actual.entries()) expect(record, `${name}, sequence ${i}`).toEqual(expected[i]);
  }
});
