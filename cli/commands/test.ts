import { type Command, Option } from "commander";
import { DEFAULT_TIMEOUT, SUITES } from "../../api/index.js";
import { addBatchOptions } from "../options/batch.js";
import {
  addBuildOptions,
  addMachineOptions,
  examples,
  repeated,
  splitOperands,
  VARIABLES_HELP,
  wholeNumber,
} from "../options/common.js";
import type { TestFlags } from "../test/test.js";

export function declareTest(program: Command): void {
  const command = addMachineOptions(addBuildOptions(program.command("test")));
  const option = (flag: string): Option => command.options.find(({ long }) => long === flag) as Option;
  option("--cpus").argParser(cpuCounts).description = "number of CPUs, 1 to 8, or several, as in 1,2,4,8 (default: 2)";
  option("--timeout").description += `, for each run (default: ${DEFAULT_TIMEOUT})`;

  addBatchOptions(command, "how many schedules to try, counting up from --seed (default: 1)")
    .description("run each program on a fresh machine and give a verdict")
    .argument(
      "[files...]",
      `programs, folders of programs, and data files; with none, the bundled thread suite; ${VARIABLES_HELP}`,
    )
    .addOption(new Option("--suite <name>", "run a bundled suite").choices(Object.keys(SUITES)))
    .option("--with <file>", "put this on every test's disk, and do not run it as a test; repeatable", repeated)
    .addHelpText(
      "after",
      `\nA test passes if it prints TEST PASSED or ALL TESTS PASSED, never prints\nTEST FAILED, and ends in time with no panic.\n${examples(
        "xv6ts test",
        "xv6ts test --suite assignment --tree my-xv6",
        "xv6ts test prog.c --cpus 1,2,4,8 --seeds 100",
        "xv6ts test ta-tests --tree my-xv6 --shard 1/4 --junit report.xml",
      )}`,
    )
    .action(async (operands: string[], flags: TestFlags) => {
      const { files, make } = splitOperands(operands);
      process.exitCode = await (await import("../test/test.js")).test(files, { ...flags, make });
    });
}

function cpuCounts(text: string): number[] {
  return text.split(",").map((count) => wholeNumber(1, 8)(count));
}
