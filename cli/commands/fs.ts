import type { Command } from "commander";
import { examples } from "../options/common.js";

const DISK_HELP = "a file-system image, such as one made by 'run --disk'";

export function declareFs(program: Command): void {
  const fs = program
    .command("fs")
    .description("list, extract, add and verify the files of a disk image")
    .addHelpText(
      "after",
      examples(
        "xv6ts fs ls home.img",
        "xv6ts fs get home.img notes.txt",
        "xv6ts fs put home.img input.txt",
        "xv6ts fs check home.img",
      ),
    );

  fs.command("ls")
    .description("list all that is in and below a directory")
    .argument("<disk>", DISK_HELP)
    .argument("[path]", "a directory or file on the disk", "/")
    .option("--json", "print a list of {path, type, inode, links, size}")
    .addHelpText("after", examples("xv6ts fs ls build/fs.img", "xv6ts fs ls home.img results --json"))
    .action(async (disk: string, path: string, flags: { json?: boolean }) =>
      (await import("../fs/inspect.js")).list(disk, path, flags),
    );

  fs.command("get")
    .description("copy files or directories to the host")
    .usage("[options] <disk> <path...> [target]")
    .argument("<disk>", DISK_HELP)
    .argument("<path...>", "what to copy; the last of several is the target: a host file, a folder, or - to print")
    .option("-f, --force", "replace files in the target folder that have other contents")
    .addHelpText(
      "after",
      examples(
        "xv6ts fs get home.img notes.txt      to ./notes.txt",
        "xv6ts fs get home.img notes.txt -    to standard output",
        "xv6ts fs get home.img / copy         everything, into the folder copy",
      ),
    )
    .action(async (disk: string, words: string[], flags: { force?: boolean }) =>
      (await import("../fs/get.js")).get(disk, words, flags),
    );

  fs.command("put")
    .description("copy host files or folders, as they are, to the disk")
    .argument("<disk>", DISK_HELP)
    .argument("<files...>", "each takes the place of a file of its name")
    .option("--to <path>", "a directory on the disk, or a new name for one file; default /")
    .addHelpText("after", examples("xv6ts fs put home.img input.txt", "xv6ts fs put home.img a.txt b.txt --to data"))
    .action(async (disk: string, files: string[], flags: { to?: string }) =>
      (await import("../fs/put.js")).put(disk, files, flags),
    );

  fs.command("check")
    .description("verify that inodes, directories and the bitmap agree; exits with 2 if not")
    .argument("<disk>", DISK_HELP)
    .addHelpText("after", examples("xv6ts fs check home.img"))
    .action(async (disk: string) => (await import("../fs/inspect.js")).check(disk));
}
