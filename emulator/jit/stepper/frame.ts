// The locals and labels of the stepper's function, which its loop and its handlers share.

import { Table } from "../../memory/index.js";
import { Access, alignedTlbWord, type Exit, Helper } from "../abi.js";
import {
  add,
  branch,
  branchIf,
  type Code,
  call,
  eqz,
  type Local,
  Locals,
  mul,
  or,
  rarely,
  set,
  sub,
  tee,
} from "../wasm/code.js";

export class StepFrame {
  readonly locals = new Locals();
  readonly cpu = this.locals.add();
  /** An `Arrival`. */
  readonly arrival = this.locals.add();
  readonly budget = this.locals.add();
  /** `Access.USER` or 0. */
  readonly ring = this.locals.add();
  /** The CPU's block, displaced so that this ring's data tables, or its CODE table, are where the kernel's would be. */
  readonly tables = this.locals.add();
  readonly codeTables = this.locals.add();
  /** The address of the next block, or of the instruction at which the stepper leaves, and its `Exit`. */
  readonly eip = this.locals.add();
  readonly reason = this.locals.add();
  /** What to add to an address in the page of code to get its host address, and the host address of the page's end. */
  readonly toCode = this.locals.add();
  readonly pageEnd = this.locals.add();
  /** Host addresses of the instruction, of its opcode, and of the next instruction. */
  readonly start = this.locals.add();
  readonly opcode = this.locals.add();
  readonly end = this.locals.add();
  /** The instruction's word in the tables. */
  readonly form = this.locals.add();
  /** The operand that the ModRM byte's r/m field names: its address if it is in memory, and its host address. */
  readonly address = this.locals.add();
  readonly rm = this.locals.add();
  private readonly temporaries: Local[] = [];

  readonly labels = {
    /** To start the block at `eip`. */
    block: {},
    /** To start the instruction at `start`, and to go on decoding it at `opcode` with `form`. */
    instruction: {},
    decode: {},
    /** To end an instruction, and to go on at `end` or at `eip`. */
    done: {},
    jumped: {},
    /** To return before the instruction at `start`, or at `eip`. */
    bail: {},
    leave: {},
  };

  temporary(index: number): Local {
    this.temporaries[index] ??= this.locals.add();
    return this.temporaries[index];
  }

  leave(reason: Exit): Code {
    return [set(this.reason, reason), branch(this.labels.leave)];
  }

  /** Sets `host` for an access of `size` bytes at a held address, or bails out. `write` is `Access.WRITE` or 0. */
  reach(host: Local, address: Code, size: Code, write: Code): Code {
    const tables = add(this.tables, mul(write, (Table.KERNEL_WRITE - Table.KERNEL_READ) / Access.WRITE));
    const slow = call(Helper.access, this.cpu, address, or(this.ring, or(size, write)));
    return [
      rarely(
        eqz(tee(host, alignedTlbWord(tables, Table.KERNEL_READ, address, size))),
        branchIf(eqz(tee(host, slow)), this.labels.bail),
      ),
      set(host, add(host, address)),
    ];
  }

  /** The linear address of a host address in the page of code. */
  linear(host: Code): Code {
    return sub(host, this.toCode);
  }
}
