// The fixed WebAssembly module that every region relies on, and the loading of regions beside it.

import type { PhysicalMemory } from "../../memory/index.js";
import { Helper } from "../abi.js";
import { type Definition, encodeModule } from "../wasm/module.js";
import { accessRoutines, FILL_TLB } from "./access.js";
import { BIND_CODE, dispatcher } from "./dispatcher.js";
import { transferRoutines } from "./transfers.js";

/** What the runtime asks of TypeScript, about the CPU that is running. See FILL_TLB and BIND_CODE. */
export interface Callbacks {
  fillTlb(address: number, mode: number): number;
  bindCode(address: number): number;
}

let compiled: WebAssembly.Module | undefined;

export class Runtime {
  readonly dispatch: (cpu: number) => number;
  private readonly table: WebAssembly.Table;
  private readonly regionImports: WebAssembly.Imports;

  constructor(memory: PhysicalMemory, slots: number, callbacks: Callbacks) {
    compiled ??= new WebAssembly.Module(
      encodeModule({
        imports: [FILL_TLB, BIND_CODE],
        table: true,
        functions: [dispatcher(), ...accessRoutines(), ...transferRoutines()],
      }),
    );
    this.table = new WebAssembly.Table({ element: "anyfunc", initial: slots });
    const { exports } = new WebAssembly.Instance(compiled, {
      env: { ...callbacks, memory: memory.wasm, table: this.table },
    });
    this.dispatch = exports.dispatch as (cpu: number) => number;
    this.regionImports = { env: { ...exports, memory: memory.wasm } };
  }

  /** Compiles a region's function into a slot, and gives the size of its module in bytes. */
  load(slot: number, region: Definition): number {
    const bytes = encodeModule({ imports: Object.values(Helper), functions: [region] });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), this.regionImports);
    this.table.set(slot, exports[region.name]);
    return bytes.length;
  }

  unload(slot: number): void {
    this.table.set(slot, null);
  }
}
