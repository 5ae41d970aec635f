import { type Command, InvalidArgumentError } from "commander";
import { DEFAULT_CHECK_TIMEOUT } from "../../api/index.js";
import { FINDING_KINDS, type FindingKind } from "../../checker/index.js";
import type { CheckFlags } from "../check/check.js";
import { addBatchOptions } from "../options/batch.js";
import {
  addBuildOptions,
  addMachineOptions,
  examples,
  type Given,
  repeated,
  splitOperands,
} from "../options/common.js";

export function declareCheck(program: Command): void {
  const command = addMachineOptions(addBuildOptions(program.command("check")));
  command.setOptionValueWithSource("timeout", DEFAULT_CHECK_TIMEOUT, "default");
  for (const option of command.options) {
    if (option.long === "--timeout") option.description += `, for each schedule (default: ${DEFAULT_CHECK_TIMEOUT})`;
  }
  addBatchOptions(command, "how many schedules to try (default: up to 640, fewer for a long program)")
    .description("search the schedules of one program for concurrency bugs")
    .argument("<file>", "the program: a .c, .S or .o file")
    .argument("[variables...]", "NAME=VALUE sets a variable of the tree's Makefile")
    .option("--args <text>", "the program's arguments, as typed at the xv6 shell")
    .option("--with <file>", "put this on the disk too; repeatable", repeated)
    .option("--allow-flags", "let volatile globals, and variables that a loop waits on, order threads")
    .option("--ignore <kind>", `report none of a kind: ${FINDING_KINDS.join(", ")}; repeatable`, kinds)
    .option("--replay <code>", "run only the schedule that a finding printed")
    .option("--tui", "with --replay: open the machine at the finding, in the full-screen interface")
    .addHelpText(
      "after",
      examples(
        "xv6ts check prog.c",
        "xv6ts check prog.c --seeds 20000 --json report.json",
        "xv6ts check prog.c --tree my-xv6 --args '4 100'",
      ),
    )
    .action(async (first: string, others: string[], flags: Given<CheckFlags>) => {
      const { files, make } = splitOperands([first, ...others]);
      if (files.length === 0) command.error("error: missing required argument 'file'");
      if (files.length > 1)
        command.error(`error: check takes one program, but got ${files.length}. Add other files with --with`);
      process.exitCode = await (await import("../check/check.js")).check(files[0], { ...flags, make });
    });
}

function kinds(text: string, earlier: readonly FindingKind[] = []): FindingKind[] {
  const kind = FINDING_KINDS.find((one) => one === text);
  if (kind) return [...earlier, kind];
  throw new InvalidArgumentError(`Give one of ${FINDING_KINDS.join(", ")}.`);
}
