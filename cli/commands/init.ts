import type { Command } from "commander";
import { nodeHost, shellCommand } from "../../api/node/index.js";
import { examples } from "../options/common.js";
import { print } from "../output/print.js";

export function declareInit(program: Command): void {
  program
    .command("init")
    .description("copy the bundled kernel and userland to a folder, to edit and use with --tree")
    .argument("<dir>", "gets kernel-src/ and userland/; it is made if it is not there")
    .addHelpText("after", examples("xv6ts init myos", "xv6ts run --tree myos"))
    .action(async (folder: string) => {
      const { copyBundledTree } = await import("../../builder/index.js");
      const count = copyBundledTree(nodeHost, folder);
      print(
        `Copied ${count} files to ${folder}. Edit them, then: ${shellCommand(["xv6ts", "run", "--tree", folder])}\n`,
      );
    });
}
