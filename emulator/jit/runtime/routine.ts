// A way to write the runtime's WebAssembly functions as straight-line TypeScript.

import { type Code, type Local, Locals, result, type Signature, set, when } from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";

export class Routine {
  readonly locals = new Locals();
  readonly code: Code[] = [];

  emit(...code: Code[]): void {
    this.code.push(code);
  }

  /** A new variable. */
  let(value: Code): Local {
    const local = this.locals.add();
    this.emit(set(local, value));
    return local;
  }

  /** Returns 0, which leaves the work to the interpreter. */
  declineIf(...conditions: Code[]): void {
    for (const condition of conditions) this.emit(when(condition, result(0)));
  }

  /** Makes the code that `write` emits conditional. */
  when(condition: Code, write: () => void): void {
    const start = this.code.length;
    write();
    this.emit(when(condition, this.code.splice(start)));
  }
}

/** `write` gives the function's result. */
export function routine(signature: Signature, write: (r: Routine, ...parameters: Local[]) => Code): Definition {
  const r = new Routine();
  const value = write(r, ...Array.from({ length: signature.parameters }, () => r.locals.add()));
  return { ...signature, locals: r.locals.count, body: [r.code, value] };
}
