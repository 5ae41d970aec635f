// `xv6ts ld`: the linker.

import { readIfPresent } from "../../api/node/index.js";
import { linkCommand, parseLinkerArguments } from "../../linker/index.js";
import { showWarnings, writeProduct } from "./product.js";

/** `made` holds inputs that exist only in memory. */
export function ld(args: readonly string[], made: ReadonlyMap<string, Uint8Array> = new Map()): void {
  const command = parseLinkerArguments(args, readIfPresent);
  const inputs = [...made.keys()];
  const readFile = (path: string): Uint8Array | undefined => {
    inputs.push(path);
    return readIfPresent(path);
  };
  const { bytes, warnings } = linkCommand(command, readFile, made);
  showWarnings(warnings);
  writeProduct(command.output, bytes, inputs, true);
}
