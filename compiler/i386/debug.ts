// Follows the emission of one function and describes it for a debugger: lines, scopes, inlined calls, frame states.

import type { DebugFunction, DebugScope, DebugVariable, FrameRow, LabelRange, Place } from "../../assembler/index.js";
import type { InlineSite, IrFunction, LocalVariable, Position, Scope } from "../ir/index.js";
import type { Frame } from "./frame.js";
import { EBP, ESP } from "./machine.js";
import type { Output } from "./output.js";

/** A lexical block, or an inlined call. */
type Region = Scope | InlineSite;

export class FunctionDescriber {
  private readonly start: string;
  private readonly rows: FrameRow[] = [];
  private last: Position | undefined;
  private prologueEnds = false;
  /** The regions that the current code lies in, outermost first, with the labels at which they were entered. */
  private readonly open: { region: Region; start: string }[] = [];
  private readonly ranges = new Map<Region, LabelRange[]>();
  private readonly children = new Map<Region | undefined, Region[]>();
  private scope: Scope | undefined;
  /** The scopes that declare something. */
  private readonly variables = new Map<Scope, LocalVariable[]>();

  /** Without `scoped`, code has moved between lexical blocks, and all variables are shown as the function's own. */
  constructor(
    private readonly out: Output,
    private readonly fn: IrFunction,
    private readonly frame: Frame,
    private readonly scoped: boolean,
    private readonly definedSymbols: ReadonlySet<string>,
  ) {
    for (const variable of fn.attributes.debug?.locals ?? []) {
      const scope = scoped ? variable.scope : fn.scope;
      if (this.variables.get(scope)?.push(variable) === undefined) this.variables.set(scope, [variable]);
    }
    this.start = out.mark();
    this.position(fn.attributes.at, undefined);
  }

  /** Says where the next instruction comes from. */
  position(at: Position | undefined, scope: Scope | undefined): void {
    const { last } = this;
    if (at === undefined) return;
    if (at.inlined !== last?.inlined || (this.scoped && scope !== this.scope)) this.enterRegions(at.inlined, scope);
    this.last = at;
    if (!this.prologueEnds && at.line === last?.line && at.file === last.file) return;
    this.out.add({
      kind: "loc",
      file: this.out.fileNumber(at.file),
      line: at.line,
      column: at.column,
      prologueEnd: this.prologueEnds,
    });
    this.prologueEnds = false;
  }

  endPrologue(): void {
    this.prologueEnds = true;
  }

  /** Records the state of the frame from here on. */
  frameState(state: "bare" | "pushed" | "linked" | "whole"): void {
    const saved = state === "bare" ? [] : [EBP, ...(state === "whole" ? this.frame.saved : [])];
    this.rows.push({
      label: this.out.mark(),
      cfa: { register: state === "bare" || state === "pushed" ? ESP : EBP, offset: state === "bare" ? 4 : 8 },
      saved: saved.map((register, index) => ({ register, offset: -8 - 4 * index })),
    });
  }

  finish(): DebugFunction | undefined {
    this.enterRegions(undefined, undefined);
    const { debug, at, binding, variadic } = this.fn.attributes;
    if (debug === undefined) return undefined;
    const isParameter = ({ home }: LocalVariable): boolean => typeof home !== "string" && home.incoming >= 0;
    const outermost = (this.variables.get(this.fn.scope) ?? []).filter((variable) => !isParameter(variable));
    return {
      name: debug.name,
      position: at,
      external: binding !== "local",
      returns: debug.returnType,
      variadic: variadic ?? false,
      start: this.start,
      end: this.out.mark(),
      frame: this.rows,
      parameters: debug.locals.filter(isParameter).map((variable) => this.describeVariable(variable)),
      variables: outermost.map((variable) => this.describeVariable(variable)),
      scopes: this.describeChildren(undefined),
    };
  }

  private enterRegions(site: InlineSite | undefined, scope: Scope | undefined): void {
    const path: Region[] = [];
    for (let call = site; call !== undefined; call = call.call.inlined)
      if (call.callee.debug !== undefined) path.unshift(call);
    for (let block = scope; block?.parent !== undefined; block = block.parent)
      if (this.variables.has(block)) path.unshift(block);
    this.scope = scope;
    let shared = 0;
    while (shared < path.length && this.open[shared]?.region === path[shared]) shared++;
    for (const { region, start } of this.open.splice(shared))
      this.ranges.get(region)?.push({ start, end: this.out.mark() });
    for (let depth = shared; depth < path.length; depth++) {
      const [region, parent] = [path[depth], depth === 0 ? undefined : path[depth - 1]];
      this.open.push({ region, start: this.out.mark() });
      if (this.ranges.has(region)) continue;
      this.ranges.set(region, []);
      if (this.children.get(parent)?.push(region) === undefined) this.children.set(parent, [region]);
    }
  }

  private describeChildren(parent: Region | undefined): DebugScope[] {
    return (this.children.get(parent) ?? []).map((region) => {
      const common = { ranges: this.ranges.get(region) ?? [], scopes: this.describeChildren(region) };
      if (!("callee" in region))
        return { ...common, variables: (this.variables.get(region) ?? []).map((it) => this.describeVariable(it)) };
      const { debug, at } = region.callee;
      const inlined = debug && {
        name: debug.name,
        position: at,
        returns: debug.returnType,
        callSite: region.call,
        parameters: [],
      };
      return { ...common, variables: [], inlined };
    });
  }

  private describeVariable({ name, type, at, home }: LocalVariable): DebugVariable {
    return { name, type, position: at, place: this.placeOf(home) };
  }

  private placeOf(home: LocalVariable["home"]): Place | undefined {
    if (typeof home === "string") return this.definedSymbols.has(home) ? { kind: "symbol", symbol: home } : undefined;
    const offset = this.frame.offsets.get(home);
    return offset === undefined || home.stale ? undefined : { kind: "frame", offset: offset - 8 };
  }
}
