import type { Command } from "commander";
import {
  addBuildOptions,
  addMachineOptions,
  examples,
  type Given,
  splitOperands,
  wholeNumber,
} from "../options/common.js";
import type { RunFlags } from "../run/flags.js";
import type { Line } from "../run/script.js";
import { FILES_HELP } from "./build.js";

export function declareRun(program: Command): void {
  const command = addMachineOptions(addBuildOptions(program.command("run")));
  for (const option of command.options) {
    if (option.long === "--cpus")
      option.description = "number of CPUs, 1 to 8 (default: as the tree's make qemu, or 2)";
  }
  const script: Line[] = [];
  command
    .on("option:c", (text: string) => script.push({ option: "-c", text }))
    .on("option:input", (text: string) => script.push({ option: "--input", text }))
    .description("build what is stale, then boot")
    .argument("[files...]", FILES_HELP)
    .option("-c <command>", "type this at the shell, print its output and exit; repeatable")
    .option("--input <text>", "type this line when a program reads the console; ^D ends the file; repeatable")
    .option("--plain", "the bare console in place of the full-screen interface; Ctrl-A X quits either")
    .option("--screen", "show the CGA text screen and type on the keyboard, as in QEMU's window")
    .option("--disk <file>", "a file system that keeps its changes, made from the build if absent")
    .option("--image <file>", "boot this xv6.img; with --disk, nothing is built")
    .option("--stats <file>", "write instruction counts and times as JSON")
    .option("--trace <file>", "write the schedule as Chrome trace JSON, for Perfetto")
    .option("--gdb <port>", "wait for GDB on this port of 127.0.0.1; 0 takes any free one", wholeNumber(0, 65535))
    .addHelpText(
      "after",
      examples(
        "xv6ts run",
        "xv6ts run prog.c -c prog --cpus 4 --seed 7",
        "xv6ts run ask.c -c ask --input bob",
        "xv6ts run -O0 prog.c -c prog --gdb 1234",
        "xv6ts run --tree my-xv6 SCHEDULER=MLFQ",
        "xv6ts run --disk home.img < commands.txt",
        "xv6ts run --image xv6.img --disk fs.img -c usertests",
      ),
    )
    .action(async (operands: string[], flags: Given<RunFlags>) => {
      const { files, make } = splitOperands(operands);
      process.exitCode = await (await import("../run/run.js")).run(files, { ...flags, make, script });
    });
}
