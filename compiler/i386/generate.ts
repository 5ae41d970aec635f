// The back end from top to bottom: a module of IR in, assembler statements out.

import { type DebugFunction, type DebugGlobal, minus, type Statement, writeDebugInfo } from "../../assembler/index.js";
import type { Reporter } from "../../formats/source/index.js";
import type { IrFunction, Module } from "../ir/index.js";
import { type OptimiseOptions, optimise } from "../optimise/index.js";
import { allocateRegisters } from "./allocate.js";
import { emitGlobal } from "./data.js";
import { FunctionDescriber } from "./debug.js";
import { FunctionEmitter } from "./emit.js";
import { type Frame, layOutFrame } from "./frame.js";
import { layOutBlocks } from "./layout.js";
import type { MachineFunction } from "./machine.js";
import { Output } from "./output.js";
import { improveBlock } from "./peephole.js";
import { prepare } from "./prepare.js";
import { selectInstructions } from "./select.js";
import { sinkAddresses } from "./sink.js";

export interface GenerateOptions extends OptimiseOptions {
  readonly debug: boolean;
  /** Put `main` before the other functions, where gcc -O2 has it. No other function is then at address 0. */
  readonly mainFirst?: boolean;
  /**
   * Keep %esp a multiple of 16 at calls, as gcc does, until a function takes stack of a variable size. Calls then
   * take about as much stack and code as with gcc. By default it is a multiple of 4.
   */
  readonly alignedCalls?: boolean;
  /** With `debug`, also put the call frame information in .eh_frame, which is loaded with the program. */
  readonly unwindTables?: boolean;
  /** The folder to which debug information says that file names are relative. */
  readonly directory?: string;
}

/** Uses up the module: its functions are rewritten in place. Throws an InputError for faulty inline assembly. */
export function generate(source: Module, options: GenerateOptions, reporter?: Reporter): Statement[] {
  const module = optimise(source, options);
  const out = new Output(reporter);
  out.add({ kind: "file", name: module.file });
  out.enter(".text", "ax");
  for (const { text, at } of module.assembly) out.addText(text, at);

  const defined = new Set(module.globals.map(({ name }) => name));
  const functions: DebugFunction[] = [];
  const rank = ({ name }: IrFunction): number => (options.mainFirst && name === "main" ? 0 : 1);
  for (const fn of module.functions.toSorted((a, b) => rank(a) - rank(b))) {
    const { machine, frame } = compileFunction(fn, `.L${out.serial()}_`, options);
    const { name, attributes } = fn;
    out.enter(attributes.section ?? ".text", "ax");
    if (attributes.align !== undefined) out.add({ kind: "align", bytes: attributes.align });
    out.bind(name, attributes.binding);
    out.add({ kind: "type", name, type: "function" });
    out.add({ kind: "label", name, at: attributes.at });
    const describer = options.debug ? new FunctionDescriber(out, fn, frame, !options.optimise, defined) : undefined;
    const emitter = new FunctionEmitter(out, machine, frame, describer);
    emitter.emitBody();
    const description = describer?.finish();
    if (description !== undefined) functions.push(description);
    out.add({ kind: "size", name, size: minus(".", name) });
    emitter.emitJumpTables();
  }

  for (const global of module.globals) emitGlobal(out, global);
  for (const { name, target, binding } of module.aliases) {
    out.bind(name, binding);
    out.add({ kind: "set", name, value: target });
  }
  for (const name of module.weakReferences) out.bind(name, "weak");
  if (!options.debug) return out.statements;

  const globals = module.globals.flatMap(({ name, binding, debug }): DebugGlobal[] =>
    debug === undefined
      ? []
      : [
          {
            name: debug.name,
            type: debug.type,
            position: debug.at,
            external: binding !== "local",
            place: { kind: "symbol", symbol: name },
          },
        ],
  );
  const { directory, unwindTables } = options;
  const unit = { name: module.file, directory, producer: "xv6ts", functions, globals, unwindTables };
  const debugInfo = writeDebugInfo(unit, (name) => out.fileNumber(name));
  return out.statements.concat(debugInfo);
}

function compileFunction(
  fn: IrFunction,
  labelPrefix: string,
  { optimise, small = false, alignedCalls }: GenerateOptions,
): { machine: MachineFunction; frame: Frame } {
  const stackAlignment = alignedCalls ? 16 : 4;
  if (optimise && !small) sinkAddresses(fn);
  prepare(fn);
  const { machine, machineBlocks } = selectInstructions(fn, labelPrefix, stackAlignment);
  const allocation = allocateRegisters(machine);
  for (const block of machine.blocks) improveBlock(block, small, stackAlignment);
  if (optimise) layOutBlocks(machine, small);
  else machine.blocks = fn.blocks.map(({ id }) => machineBlocks[id]);
  return { machine, frame: layOutFrame(machine, allocation, !optimise, stackAlignment) };
}
