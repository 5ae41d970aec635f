// The engine that translates hot guest code to WebAssembly. docs/internals/jit.md describes it.

export { Jit, type JitCounters, type JitOptions } from "./jit.js";
