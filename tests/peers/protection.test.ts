// Checks the expectations of the protection cases themselves, against another emulator.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { buildFlat } from "../support/flat-program.js";
import { PROTECTION_CASES } from "../support/protection-cases.js";
import { EXIT_PORT, protectionKernel, type Report, readReports } from "../support/protection-kernel.js";

const cases = PROTECTION_CASES.filter(({ notInQemu }) => notInQemu === undefined);
const folder = mkdtempSync(join(tmpdir(), "xv6ts-protection-"));
let reports: Report[];

beforeAll(() => {
  writeFileSync(join(folder, "kernel"), buildFlat(protectionKernel(cases)).elf);
  const devices = ["-debugcon", "file:reports", "-device", `isa-debug-exit,iobase=${EXIT_PORT}`];
  const options = ["-nodefaults", "-display", "none", "-no-reboot", "-kernel", "kernel", ...devices];
  const { error } = spawnSync("qemu-system-i386", options, { cwd: folder, timeout: 60_000 });
  if (error) throw error;
  reports = readReports(readFileSync(join(folder, "reports")));
});
afterAll(() => rmSync(folder, { recursive: true }));

test.each(cases.map(({ name, expected }, i) => [name, expected, i] as const))(
  "QEMU agrees: %s",
  (_name, expected, i) => {
    expect(reports[i]).toMatchObject(expected);
  },
);
