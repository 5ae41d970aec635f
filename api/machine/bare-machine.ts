// The emulator, for the builder to run a tree's mkfs on. It is loaded only when a tree has a Makefile.

import type { BareMachine } from "../../builder/index.js";

export async function loadMachine(): Promise<BareMachine> {
  const { runBare } = await import("../../inspector/index.js");
  return runBare;
}
