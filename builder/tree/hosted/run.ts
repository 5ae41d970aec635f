// A run of a host program as a cached step of the build.

import { concatBytes, textOf, utf8 } from "../../../formats/source/index.js";
import { Sources } from "../../folders/sources.js";
import * as posix from "../../host/posix.js";
import type { Call } from "../../shell/call.js";
import type { Budget } from "../budget.js";
import { type FileSystem, resolvePath, shown } from "../file-system.js";
import { standInForReadme } from "../readme.js";
import type { TreeToolchain } from "../toolchain.js";
import { type Ended, HostProcess } from "./process.js";

export interface Launch {
  readonly program: Uint8Array;
  /** With the program's name first. */
  readonly args: readonly string[];
  readonly input: Uint8Array;
  readonly folder: string;
  readonly files: FileSystem;
}

export type HostRun = Launch & Ended;

const NEWLINE = 0x0a;

/** As a command of the shell. The run is added to `runs`. */
export function runHostProgram(call: Call, toolchain: TreeToolchain, program: Uint8Array, runs: HostRun[]): number {
  const { name, args, streams, shell, budget } = call;
  for (const word of args) standInForReadme(shell.context, call.files, call.path(word));
  const launch = {
    program,
    args: [name, ...args.filter((word) => !toolchain.isLeftOut(call.files.read(call.path(word))))],
    input: streams.input.take(),
    folder: shell.folder,
    files: call.files.copy(),
  };
  const ended = execute(launch, launch.args, toolchain, budget);
  const run = { ...launch, ...ended };
  runs.push(run);
  for (const [path, bytes] of ended.written) call.files.write(path, bytes);
  streams.output.write(ended.output);
  streams.errors.write(ended.errors);
  if (ended.status !== 0 && (ended.read.length > 0 || refusedArgument(run))) call.fail(whyFailed(run));
  return ended.status;
}

/** mkfs does not check for a full disk. It fails in whatever way that leads to. */
export function whyFailed(run: HostRun): string {
  const said = lastWords(run);
  const quote = said && `: ${said}`;
  const refused = refusedArgument(run);
  if (refused !== undefined) {
    const advice = SLASH_CHECK.test(said)
      ? ". This mkfs takes no '/' in a name, so put the file beside the Makefile"
      : "";
    return `failed with status ${run.status} at the argument '${refused}'${quote}${advice}`;
  }
  const cause = /MAXFILE/.test(said)
    ? ". That file is larger than a file on this disk can be"
    : /^read\b|BSIZE|512 ?\* ?8/.test(said)
      ? ". The disk is full: raise FSSIZE, or the size in mkfs.c"
      : "";
  return `failed with status ${run.status} after opening '${shown(run.read.at(-1) ?? "/")}'${quote}${cause}`;
}

/** An assertion that looks for a slash. */
const SLASH_CHECK = /\(.*'\/'\s*\)/;

function lastWords({ errors }: Ended): string {
  return new TextDecoder()
    .decode(errors.subarray(-300))
    .trim()
    .replace(/\p{Cc}+/gu, " ");
}

/** The next file that mkfs would have opened, if its message shows that it stopped there. */
function refusedArgument(run: HostRun): string | undefined {
  const { args, folder, read, written } = run;
  const said = lastWords(run);
  const isOpened = (word: string): boolean =>
    read.includes(resolvePath(folder, word)) || written.has(resolvePath(folder, word));
  const next = args[Math.max(args.findLastIndex(isOpened), 0) + 1];
  return next && (said.startsWith(`${next}:`) || (next.includes("/") && SLASH_CHECK.test(said))) ? next : undefined;
}

/**
 * The program sees the xv6 programs stripped, which is how they should go on a disk, and sees no stale product in a
 * folder. The cache keeps one result for each `slot`.
 */
export function execute(launch: Launch, slot: unknown, toolchain: TreeToolchain, budget: Budget): Ended {
  const { program, args, input, folder, files } = launch;
  budget.useTool();
  const isWanted = (path: string): boolean => !files.isLeftOver(path) && !toolchain.isLeftOut(files.read(path));
  // To the cache, a folder's listing is a file whose name ends in a slash.
  const sources = new Sources(toolchain.steps.host, toolchain.hostPath(folder), (path) => {
    if (path.endsWith("/")) {
      const at = posix.resolve(path);
      if (files.kind(at) !== "folder") return undefined;
      return utf8([".", "..", ...files.list(at).filter((name) => isWanted(posix.join(at, name)))].join("/"));
    }
    const bytes = files.read(path);
    return bytes && toolchain.isExecutable(bytes) ? toolchain.stripped(shown(path), bytes) : bytes;
  });
  const given = [program, input, utf8(args.join("\0"))].map((bytes) => ({
    name: "",
    bytes,
  }));
  const { bytes } = toolchain.steps.cached(sources, args[0], ["run", slot], given, (access) => {
    const listing = (path: string): string[] | undefined => {
      const names = access.bytes(`${path}/`);
      return names && new TextDecoder().decode(names).split("/");
    };
    const running = new HostProcess(input, folder, { file: access.bytes, folder: listing }, budget);
    return { bytes: pack(running.run(toolchain.machine, program, args)), warnings: [] };
  });
  return unpack(bytes);
}

/** For the cache: a line of JSON with the sizes, then the output, the errors and each file that was written. */
function pack({ status, read, output, errors, written }: Ended): Uint8Array {
  const parts = [output, errors, ...written.values()];
  const header = { status, read, names: [...written.keys()], sizes: parts.map(({ length }) => length) };
  return concatBytes([utf8(`${JSON.stringify(header)}\n`), ...parts]);
}

function unpack(bytes: Uint8Array): Ended {
  let at = bytes.indexOf(NEWLINE) + 1;
  const header: Pick<Ended, "status" | "read"> & { names: string[]; sizes: number[] } = JSON.parse(
    textOf(bytes.subarray(0, at)),
  );
  // Each file gets a buffer of its own, as the users of a disk image expect.
  const [output, errors, ...contents] = header.sizes.map((size) => {
    at += size;
    return bytes.slice(at - size, at);
  });
  const written = new Map(header.names.map((name, i) => [name, contents[i]]));
  return { status: header.status, read: header.read, output, errors, written };
}
