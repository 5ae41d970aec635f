// The C library of programs that a tree builds for its host. Its source is userland/hosted/.

import { writeArchive } from "../../../formats/elf/index.js";
import { bundledSources } from "../../folders/sources.js";
import * as posix from "../../host/posix.js";
import type { TreeToolchain } from "../toolchain.js";

const FOLDER = "userland/hosted";
export const HOSTED_HEADERS = `${FOLDER}/include`;
/** Far enough from 0 that a null pointer is not the program, and above the firmware. */
const LOAD_ADDRESS = "0x200000";

/** The linker's arguments and inputs that make objects into a program. The program's own names win, as with glibc. */
export function hostedLibrary(toolchain: TreeToolchain): { args: string[]; inputs: Map<string, Uint8Array> } {
  const sources = bundledSources(toolchain.steps.host);
  const flags = { includePaths: [HOSTED_HEADERS], optimise: 0 } as const;
  const members = sources
    .list(FOLDER)
    .filter((path) => path.endsWith(".c"))
    .map((path) => ({
      name: `${posix.stem(path)}.o`,
      bytes: toolchain.compile({ sources, folder: "/", path, flags }),
    }));
  return {
    args: ["-N", "-Ttext", LOAD_ADDRESS, "-e", "_start", "--allow-multiple-definition", "<libc>"],
    inputs: new Map([["<libc>", writeArchive(members)]]),
  };
}
