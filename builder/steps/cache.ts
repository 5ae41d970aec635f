// Remembers the result of each build step, with the fingerprint of everything that the step read.
//
// One file per step, carrying its own checksum. Staleness is judged by content alone, so
// neither a clock, nor an interrupted build, nor two builds at once can make an entry give a wrong result.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, digest, readIfPresent } from "../../api/node/index.js";

/** The bundler puts in a digest of the toolchain's sources, so that a new release rebuilds everything. */
declare const TOOLCHAIN_DIGEST: string | undefined;
const toolchain = typeof TOOLCHAIN_DIGEST === "string" ? TOOLCHAIN_DIGEST : "unbundled";
/** Whether this code shares its cache entries with the worker scripts in dist/. */
export const IS_BUNDLED = toolchain !== "unbundled";

export interface Entry {
  readonly bytes: Uint8Array;
  /** What the step read, by name, and its fingerprint at the time. */
  readonly inputs: Readonly<Record<string, string>>;
  /** Formatted, to be shown again whenever the entry is used. */
  readonly warnings: readonly string[];
}

const CHECKSUM_LENGTH = digest("").length;

export class Cache {
  constructor(readonly folder: string) {}

  /** The entry for `step`, if each input still has the fingerprint that it had. */
  get(step: string, fingerprint: (input: string) => string | undefined): Entry | undefined {
    const stored = readIfPresent(this.pathOf(step));
    if (stored === undefined) return undefined;
    const file = Buffer.from(stored.buffer, stored.byteOffset, stored.length);
    if (file.toString("latin1", 0, CHECKSUM_LENGTH) !== digest(file.subarray(CHECKSUM_LENGTH))) return undefined;
    const headerEnd = file.indexOf("\n");
    const header: Omit<Entry, "bytes"> & { toolchain: string } = JSON.parse(
      file.toString("utf8", CHECKSUM_LENGTH, headerEnd),
    );
    if (header.toolchain !== toolchain) return undefined;
    if (Object.entries(header.inputs).some(([input, was]) => fingerprint(input) !== was)) return undefined;
    return { inputs: header.inputs, warnings: header.warnings, bytes: new Uint8Array(file.subarray(headerEnd + 1)) };
  }

  set(step: string, { bytes, inputs, warnings }: Entry): void {
    const body = Buffer.concat([Buffer.from(`${JSON.stringify({ toolchain, inputs, warnings })}\n`), bytes]);
    const path = this.pathOf(step);
    // A file that is half written fails its checksum, and counts as absent.
    attempt(path, "write it", () => writeFileSync(path, Buffer.concat([Buffer.from(digest(body)), body])));
  }

  private pathOf(step: string): string {
    return join(this.folder, digest(step));
  }
}
