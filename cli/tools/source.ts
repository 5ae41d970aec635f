// The source file that a tool is given.

import type { Sources } from "../../builder/index.js";
import { decodeSource, fail, MAX_SOURCE_BYTES, type SourceFile } from "../../formats/source/index.js";

export const STANDARD_INPUT = "<stdin>";

/** `-` is standard input. */
export async function readSource(path: string, sources: Sources): Promise<SourceFile> {
  if (path !== "-") return decodeSource(path, sources.require(path));
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > MAX_SOURCE_BYTES) fail(STANDARD_INPUT, `a source file may be at most ${MAX_SOURCE_BYTES} bytes`);
  }
  return decodeSource(STANDARD_INPUT, Buffer.concat(chunks));
}
