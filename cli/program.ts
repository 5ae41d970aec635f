// The `xv6ts` command. Each subcommand declares itself here and loads its code only when it is run.

import { Command } from "commander";
import { DEFAULT_CPUS } from "../api/index.js";
import manifest from "../package.json" with { type: "json" };
import { declareBuild } from "./commands/build.js";
import { declareCheck } from "./commands/check.js";
import { declareFs } from "./commands/fs.js";
import { declareInit } from "./commands/init.js";
import { declareRun } from "./commands/run.js";
import { declareTest } from "./commands/test.js";
import { declareTools } from "./commands/tools.js";
import { examples } from "./options/common.js";
import { fitAddressSpace } from "./start/address-space.js";

export function createProgram(): Command {
  const program = new Command("xv6ts")
    .description("Builds a threaded xv6 from source and runs it on a deterministic multiprocessor.")
    .version(manifest.version)
    .enablePositionalOptions()
    .showHelpAfterError("(add --help to see the usage)")
    .exitOverride()
    .addHelpText(
      "after",
      examples("xv6ts run                    boot to a shell", "xv6ts run prog.c -c prog     run one program"),
    );
  declareBuild(program);
  declareRun(program);
  declareTest(program);
  declareCheck(program);
  declareInit(program);
  declareFs(program);
  declareTools(program);
  program.hook("preAction", async (_, command) => {
    const { cpus = DEFAULT_CPUS } = command.opts<{ cpus?: number | number[] }>();
    if (["run", "test", "check"].includes(command.name())) await fitAddressSpace(Math.max(...[cpus].flat()));
    else if (command.name() === "build") await fitAddressSpace(undefined);
  });
  return program;
}
