import { join } from "node:path";
import type { Command } from "commander";
import { nodeHost } from "../../api/node/index.js";
import { build } from "../../builder/index.js";
import {
  addBuildOptions,
  type BuildFlags,
  buildOptions,
  examples,
  splitOperands,
  VARIABLES_HELP,
} from "../options/common.js";
import { print } from "../output/print.js";

export const FILES_HELP = `a .c, .S or .o file becomes a program; any other file is copied to the disk; ${VARIABLES_HELP}`;

export function declareBuild(program: Command): void {
  addBuildOptions(program.command("build"))
    .description("compile the kernel and programs to xv6.img, fs.img and kernel")
    .argument("[files...]", FILES_HELP)
    .addHelpText(
      "after",
      examples(
        "xv6ts build",
        "xv6ts build prog.c input.txt -O0 --out debug",
        "xv6ts build --tree my-xv6 SCHEDULER=MLFQ",
      ),
    )
    .action(async (operands: string[], flags: BuildFlags) => {
      const { files, make } = splitOperands(operands);
      const { compiled } = await build(nodeHost, buildOptions(files, { ...flags, make }));
      const work = compiled.length === 1 ? `Compiled ${compiled[0]}` : `Compiled ${compiled.length} files`;
      const images = `${join(flags.out, "xv6.img")} and ${join(flags.out, "fs.img")}`;
      print(`${compiled.length === 0 ? "Nothing to compile" : work}; ${images} are up to date.\n`);
    });
}
