// The file that `--stats` writes.

import type { Machine } from "../../emulator/index.js";
import { writeJson } from "../output/reports.js";
import type { CommandTime } from "./batch.js";

export type Counts = Pick<Machine, "instructions" | "userInstructions" | "guestSeconds">;

export function writeStats(path: string, counts: Counts, commands: readonly CommandTime[]): void {
  const { instructions, userInstructions, guestSeconds } = counts;
  writeJson(path, { instructions, userInstructions, guestSeconds, commands });
}
