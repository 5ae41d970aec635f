// A build's /usr/include: the headers of our small C library, and a stand-in for each other usual header of a host.
// gcc finds the host's headers when it compiles for xv6 too, so trees include some that they never use.

import type { Diagnostic } from "../../../formats/source/index.js";
import { ConfinedFolder, type FileKind } from "../../folders/confined-folder.js";
import type { Host } from "../../host/host.js";
import { HOSTED_HEADERS } from "./library.js";

const USUAL =
  /^(?:(?:sys|linux|asm|asm-generic|bits|net|netinet|arpa)\/[\w-]+|alloca|byteswap|complex|dlfcn|endian|err|execinfo|features|fenv|fnmatch|getopt|glob|grp|libgen|locale|malloc|math|memory|netdb|poll|pwd|regex|sched|search|semaphore|setjmp|spawn|syscall|syslog|termios|threads|ucontext|utime|wait|wchar|wctype)\.h$/;

/** Most of a host's headers bring NULL and size_t with them, and some files count on that. */
const STAND_IN = new TextEncoder().encode("#include <stddef.h>\n");

export class HostHeaders extends ConfinedFolder {
  constructor(host: Host) {
    super(host, host.path.join(host.packageRoot, HOSTED_HEADERS));
  }

  override kind(path: string): FileKind | undefined {
    return super.kind(path) ?? (USUAL.test(path) ? "file" : undefined);
  }

  override read(path: string): Uint8Array | undefined {
    return super.read(path) ?? (USUAL.test(path) ? STAND_IN : undefined);
  }
}

/** For a compilation that has failed after it read this file: a note, if the file is only a stand-in. */
export function standInNote(name: string, bytes: Uint8Array | undefined): Diagnostic[] {
  if (bytes !== STAND_IN) return [];
  const message = "this header belongs to the host, and xv6ts has only an empty stand-in for it";
  return [{ severity: "note", at: `<${name}>`, message }];
}
