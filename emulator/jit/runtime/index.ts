// A machine's instance of the fixed module, and the loading of regions beside it.

import type { PhysicalMemory } from "../../memory/index.js";
import { Helper, SAMPLE_PERIOD, Scratch } from "../abi.js";
import { type Definition, encodeModule } from "../wasm/module.js";
import { runtimeModule } from "./module.js";

let compiled: WebAssembly.Module | undefined;

export class Runtime {
  readonly dispatch: (cpu: number) => number;
  private readonly table: WebAssembly.Table;
  private readonly regionImports: WebAssembly.Imports;

  constructor(memory: PhysicalMemory, slots: number) {
    compiled ??= new WebAssembly.Module(runtimeModule());
    memory.words[Scratch.SAMPLE_COUNTDOWN >> 2] = SAMPLE_PERIOD;
    memory.words[Scratch.RAM_SIZE >> 2] = memory.ramSize;
    this.table = new WebAssembly.Table({ element: "anyfunc", initial: slots });
    const { exports } = new WebAssembly.Instance(compiled, {
      env: { memory: memory.wasm, table: this.table },
    });
    this.dispatch = exports.dispatch as (cpu: number) => number;
    this.regionImports = { env: { ...exports, memory: memory.wasm } };
  }

  /** Compiles a region's functions, puts the first in a slot, and gives the size of its module in bytes. */
  load(slot: number, functions: readonly Definition[]): number {
    const bytes = encodeModule({ imports: Object.values(Helper), functions });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), this.regionImports);
    this.table.set(slot, exports[functions[0].name]);
    return bytes.length;
  }

  unload(slot: number): void {
    this.table.set(slot, null);
  }
}
