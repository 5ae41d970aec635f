// The locals of a region's function. Guest registers live in them from its entry to its one exit.

import { Word } from "../../memory/index.js";
import { scratch, setScratch, setStateWord, stateWord } from "../abi.js";
import { Flags } from "../flags.js";
import { add, block, branch, type Code, type Label, type Local, Locals, set } from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";

export class Frame {
  private readonly locals = new Locals();
  readonly cpu = this.locals.add();
  readonly label = this.locals.add();
  readonly budget = this.locals.add();
  readonly registers = Array.from({ length: 8 }, () => this.locals.add());
  readonly flags = new Flags(this.locals.add(), this.locals.add(), this.locals.add());
  /** Host addresses of groups of stack accesses. */
  readonly stackHosts = [this.locals.add(), this.locals.add()];
  private readonly eip = this.locals.add();
  private readonly reason = this.locals.add();
  private readonly temporaries: Local[] = [];
  private readonly written = new Set<number>();
  private readonly exitLabel: Label = {};

  constructor(readonly user: boolean) {}

  temporary(index: number): Local {
    this.temporaries[index] ??= this.locals.add();
    return this.temporaries[index];
  }

  setRegister(register: number, value: Code): Code {
    this.written.add(register);
    return set(this.registers[register], value);
  }

  /** Leaves the region. `refund` is the number of instructions that were charged for but have not run. */
  exit(reason: number, eip: Code, refund: number): Code {
    const { budget } = this;
    const repay = refund === 0 ? [] : set(budget, add(budget, refund));
    return [set(this.eip, eip), set(this.reason, reason), repay, branch(this.exitLabel)];
  }

  define(body: Code): Definition {
    const { cpu, budget, registers, flags } = this;
    return {
      name: "region",
      parameters: 2,
      locals: this.locals.count,
      body: [
        registers.map((local, register) => set(local, stateWord(cpu, register))),
        flags.homes.map(([local, home]) => set(local, scratch(home))),
        set(budget, stateWord(cpu, Word.BUDGET)),
        block(this.exitLabel, body),
        [...this.written].map((register) => setStateWord(cpu, register, registers[register])),
        flags.homes.map(([local, home]) => setScratch(home, local)),
        setStateWord(cpu, Word.BUDGET, budget),
        setStateWord(cpu, Word.EIP, this.eip),
        this.reason,
      ],
    };
  }
}
