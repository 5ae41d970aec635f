import { beforeAll, describe, expect, test } from "vitest";
import { ENGINES } from "../../support/bare-cpu.js";
import { loadFlat } from "../../support/flat-program.js";
import { PROTECTION_CASES } from "../../support/protection-cases.js";
import { protectionKernel, REPORT_PORT, type Report, readReports } from "../../support/protection-kernel.js";

describe.each(Object.entries(ENGINES))("%s", (_, engine) => {
  let reports: Report[];

  beforeAll(() => {
    const output: number[] = [];
    const { cpu } = loadFlat(protectionKernel(PROTECTION_CASES), {
      writePort: (port, _size, value) => port === REPORT_PORT && output.push(value),
    });
    engine(cpu);
    cpu.run(10_000_000);
    reports = readReports(output);
  });

  test.each(PROTECTION_CASES.map(({ name, expected }, i) => [name, expected, i] as const))(
    "%s",
    (_name, expected, i) => {
      expect(reports[i]).toMatchObject(expected);
    },
  );
});
