// Which instructions generated code runs itself, and how. The interpreter runs the rest.

import type { Instruction } from "../../../formats/i386/index.js";
import { Segment } from "../../memory/index.js";
import { arithmetic } from "./arithmetic.js";
import { bits } from "./bits.js";
import { branches } from "./branches.js";
import type { Emitter } from "./emitter.js";
import { moves } from "./moves.js";
import type { Rules } from "./rule.js";
import { strings } from "./strings.js";
import { system } from "./system.js";

const rules: Rules = { ...arithmetic, ...bits, ...branches, ...moves, ...strings, ...system };

export function canTranslate(instruction: Instruction, user: boolean): boolean {
  const { operation, addressSize, a, b } = instruction;
  const rule = rules[operation];
  if (!rule || addressSize !== 4) return false;
  if (operation !== "nop" && (a.segment === Segment.CS || b.segment === Segment.CS)) return false;
  return typeof rule === "function" || rule.accepts(instruction, user);
}

export function translate(emitter: Emitter, instruction: Instruction): void {
  const rule = rules[instruction.operation];
  (typeof rule === "function" ? rule : rule?.translate)?.(emitter, instruction);
}
