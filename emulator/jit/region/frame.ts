// The locals of a region's function.

import { Word } from "../../memory/index.js";
import { stateWord } from "../abi.js";
import { type Code, type Local, Locals, set } from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { SLOT_COUNT } from "./cache.js";

/** What a region is translated for. */
export interface Target {
  readonly user: boolean;
  /** The host address of the CPU's block, if the machine has only one. */
  readonly soleCpu: number | undefined;
}

export class Frame {
  private readonly locals = new Locals();
  private readonly cpuParameter = this.locals.add();
  readonly label = this.locals.add();
  readonly budget = this.locals.add();
  /** Registers and flags: see cache.ts. */
  readonly slots = Array.from({ length: SLOT_COUNT }, () => this.locals.add());
  /** Host addresses of groups of stack accesses. */
  readonly stackHosts = [this.locals.add(), this.locals.add()];
  private readonly temporaries: Local[] = [];
  readonly cpu: Code;
  readonly user: boolean;

  constructor({ user, soleCpu }: Target) {
    this.cpu = soleCpu ?? this.cpuParameter;
    this.user = user;
  }

  temporary(index: number): Local {
    this.temporaries[index] ??= this.locals.add();
    return this.temporaries[index];
  }

  /** Every path through `body` returns. */
  define(body: Code): Definition {
    const start = set(this.budget, stateWord(this.cpu, Word.BUDGET));
    return { name: "region", parameters: 2, locals: this.locals.count, body: [start, body, 0] };
  }
}
