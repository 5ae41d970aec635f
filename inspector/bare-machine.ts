// Runs a program with no operating system under it. The builder runs a tree's own mkfs in this way.

import { type FlatProgram, Machine } from "../emulator/index.js";

/** Calls `serve` at each byte written to the serial port, until it returns false. Returns false if time ran out. */
export function runBare(
  program: FlatProgram & { readonly ramSize: number; readonly instructions: number },
  serve: (machine: Machine) => boolean,
): boolean {
  const machine = new Machine({ engine: "interp", ramSize: program.ramSize, program });
  machine.observe({
    serialOutput: () => {
      if (!serve(machine)) machine.requestStop();
    },
  });
  return machine.run({ instructions: program.instructions }).kind !== "limit";
}
