// What is on a test's disk: the system's files, the program, and the files that it needs.
// No other test leaves a trace there, so a run is the same alone, in a folder or in a shard.

import type { Host } from "../../builder/index.js";
import {
  type AddedFile,
  addFile,
  commandName,
  isProgramSource,
  RESERVED_NAMES,
  Sources,
  type System,
  withFiles,
} from "../../builder/index.js";
import { InputError, latin1Of, utf8 } from "../../formats/source/index.js";
import { stem, type TestProgram } from "./discover.js";

export interface TestFiles {
  /** Its `name` is the command that runs it. */
  readonly program: AddedFile;
  readonly extras: readonly AddedFile[];
}

/** Throws `InputError` if the program cannot be built. */
export async function buildTest(
  host: Host,
  system: System,
  test: TestProgram,
  shared: readonly AddedFile[],
): Promise<TestFiles> {
  const sources = new Sources(host, ".");
  const program = await system.program(
    sources,
    test.path,
    commandName(
      host,
      test.path,
      shared.map(({ name }) => name),
    ),
  );
  const text = latin1Of(program.bytes);
  const taken = new Set([...RESERVED_NAMES, ...[program, ...shared, ...system.files].map(({ name }) => name)]);
  const extras = [...shared];
  for (const path of test.neighbours) {
    const name = isProgramSource(path) ? stem(host, path) : host.path.basename(path);
    if (taken.has(name) || !mentions(text, name)) continue;
    // The mention may be chance, so a neighbour that cannot go on a disk is no fault of this test.
    const file = await orInputError(() => addFile(system, sources, path));
    if (file instanceof InputError) continue;
    taken.add(name);
    extras.push(file);
  }
  return { program, extras };
}

/** Where the host has shared memory the image is in it, so that sending it to a worker copies nothing. */
export function makeImage(system: System, { program, extras }: TestFiles): Uint8Array {
  const image = system.makeFileSystem(withFiles(system, [program, ...extras]));
  if (typeof SharedArrayBuffer === "undefined") return image;
  const shared = new Uint8Array(new SharedArrayBuffer(image.length));
  shared.set(image);
  return shared;
}

export async function orInputError<T>(make: () => T | Promise<T>): Promise<T | InputError> {
  try {
    return await make();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Whether a program's bytes, one to a character, hold `name` as a whole C string or as the last part of a path. */
function mentions(text: string, name: string): boolean {
  const bytes = latin1Of(utf8(name));
  for (let at = text.indexOf(`${bytes}\0`); at >= 0; at = text.indexOf(`${bytes}\0`, at + 1)) {
    if (!/[\w. -]/.test(text[at - 1])) return true;
  }
  return false;
}
