// The meaning of every instruction that the decoder can report.

import type { Instruction } from "../../../formats/i386/index.js";
import { arithmetic } from "./arithmetic.js";
import { bits } from "./bits.js";
import { branches } from "./branches.js";
import { decimal } from "./decimal.js";
import type { Handler } from "./handler.js";
import { modelSpecific } from "./model-specific.js";
import { moves } from "./moves.js";
import { segmentation } from "./segmentation.js";
import { strings } from "./strings.js";
import { system } from "./system.js";
import { traps } from "./traps.js";

export type { Handler };

/** How far an instruction's effects reach, which says whether the interpreter can go straight on after it. */
export enum Reach {
  DATA = 0,
  /** May land in code that an accelerator could run. */
  BRANCH = 1,
  /** May change the mode, the privilege level, or whether an interrupt or a trap is due. */
  SYSTEM = 2,
}

const SYSTEM_HANDLERS = { ...segmentation, ...traps, ...system, ...modelSpecific };

/** The type makes sure that no operation is left out. */
const HANDLERS: Record<Instruction["operation"], Handler> = {
  ...moves,
  ...arithmetic,
  ...decimal,
  ...bits,
  ...branches,
  ...strings,
  ...SYSTEM_HANDLERS,
};

export function handlerFor({ operation }: Instruction): Handler {
  return HANDLERS[operation];
}

export function reachOf({ operation }: Instruction): number {
  if (operation in SYSTEM_HANDLERS) return Reach.SYSTEM;
  return operation in branches || operation in strings ? Reach.BRANCH : Reach.DATA;
}
