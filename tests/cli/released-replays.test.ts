// Replay codes are a stored format. These were printed by release 0.1.0, each with the kind and lines of its finding.
//
// They must outlive any change to the kernel, the emulator or the checker. A code is bound to its program's machine
// code, so only a change to what the compiler or userland/lib makes of these programs may turn one away.

import { expect, test } from "vitest";
import { copyProgram, runCheck } from "../support/corpus.js";
import { workspace } from "../support/workspace.js";

const space = workspace();

test.each([
  ["counter", 4, "data-race", [10], "v1.wMXULlLHEZMO200UE_40025e0WIi"],
  ["lock-order", 1, "deadlock", [11, 20, 19, 10, 30], "v1.zN_N+z3GwLEJ900KNy500011302VYh"],
  ["lock-order", 2, "deadlock", [11, 20, 19, 10, 30], "v1.zN_N+z3GwLEJ900WA_400011302USi"],
  ["check-then-act", 2, "test-failed", [25, 12], "v1.x+SXOS2HCRF_Q300WV_400011302BJu"],
  ["signal-before-wait", 4, "deadlock", [20, 12, 18], "v1.yHIBMN1LZOO+U120LCY4000203111111Ext"],
  ["early-free", 2, "data-race", [21, 12], "v1.SQYwPy2XwWQ_G140_+z5002T1b10713BTj"],
  ["missing-exit", 1, "fault", [10, 8], "v1.WBXRR6JGyyIA100wy_Wn0000TQr"],
  ["exit-holding", 4, "deadlock", [11, 24], "v1.PORBPrDMTzf00WWV40000XN4"],
  ["polling", 2, "deadlock", [17, 31], "v1.JQBKTV2xTSzL+3B10OBxe000204200610ZCj"],
])("a released code for %s on %i CPUs still shows its %s", async (name, cpus, kind, lines, code) => {
  const file = `corpus/${name}/buggy.c`;
  copyProgram(space, `${name}/buggy.c`, file);
  const { report } = await runCheck(space, file, "--cpus", String(cpus), "--replay", code);
  expect(report.findings).toMatchObject([{ kind, locations: lines.map((line) => `${file}:${line}`) }]);
});
