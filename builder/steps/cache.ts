// Remembers the result of each build step, with the fingerprint of everything that the step read.
//
// One file per step, carrying its own checksum. Staleness is judged by content alone, so
// neither a clock, nor an interrupted build, nor two builds at once can make an entry give a wrong result.

import { concatBytes, latin1Of, textOf, utf8 } from "../../formats/source/index.js";
import type { Host } from "../host/host.js";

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

const CHECKSUM_LENGTH = 40;
const NEWLINE = 0x0a;

export class Cache {
  constructor(
    private readonly host: Host,
    readonly folder: string,
  ) {}

  /** The entry for `step`, if each input still has the fingerprint that it had. */
  get(step: string, fingerprint: (input: string) => string | undefined): Entry | undefined {
    const file = this.host.files.readIfPresent(this.pathOf(step));
    if (file === undefined) return undefined;
    if (latin1Of(file.subarray(0, CHECKSUM_LENGTH)) !== this.host.digest(file.subarray(CHECKSUM_LENGTH)))
      return undefined;
    const headerEnd = file.indexOf(NEWLINE);
    const header: Omit<Entry, "bytes"> & { toolchain: string } = JSON.parse(
      textOf(file.subarray(CHECKSUM_LENGTH, headerEnd)),
    );
    if (header.toolchain !== toolchain) return undefined;
    if (Object.entries(header.inputs).some(([input, was]) => fingerprint(input) !== was)) return undefined;
    return { inputs: header.inputs, warnings: header.warnings, bytes: new Uint8Array(file.subarray(headerEnd + 1)) };
  }

  set(step: string, { bytes, inputs, warnings }: Entry): void {
    const body = concatBytes([utf8(`${JSON.stringify({ toolchain, inputs, warnings })}\n`), bytes]);
    // A file that is half written fails its checksum, and counts as absent.
    this.host.files.write(this.pathOf(step), concatBytes([utf8(this.host.digest(body)), body]));
  }

  private pathOf(step: string): string {
    return this.host.path.join(this.folder, this.host.digest(step));
  }
}
