// Standard output and error, written synchronously. The machine runs without returning to the event loop, so a
// stream would queue all of the guest's output in memory; this way a slow reader slows the guest.

import { writeSync } from "node:fs";
import { errorCode } from "../../api/node/index.js";
import { fail } from "../../formats/source/index.js";

/** Ends the process if the reader has seen enough, as `head` does. */
export function print(content: Uint8Array | string): void {
  if (!tryPrint(content)) process.exit();
}

/** False if the reader has gone. For a command whose exit code and reports matter even then. */
export function tryPrint(content: Uint8Array | string): boolean {
  const failure = write(1, content);
  if (failure === "EPIPE" || failure === "EOF") return false;
  return failure === undefined || fail("standard output", `cannot write to it (${failure})`);
}

/** One message, with a line end added. */
export function printError(message: string): void {
  write(2, `${message}\n`);
}

function write(descriptor: number, content: Uint8Array | string): string | undefined {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") return errorCode(error);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
  return undefined;
}
