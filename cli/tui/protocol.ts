// What the interface and the machine's worker thread say to each other. All of it is plain data.

import type { Focus, LiveRun, MachineView, PaceControl, SymbolDisks } from "../../api/index.js";
import type { Engine, Screen } from "../../emulator/index.js";
import type { InputError } from "../../formats/source/index.js";
import type { Outcome } from "../../inspector/index.js";
import type { Disks } from "../machine/disks.js";
import type { GdbOptions } from "../machine/gdb-server.js";

export interface TuiOptions {
  readonly disks: Omit<Disks, "built"> & SymbolDisks;
  readonly cpus: number;
  readonly seed: number;
  readonly engine?: Engine;
  /** In guest seconds. */
  readonly timeout?: number;
  /** The file for `--trace`. */
  readonly trace?: string;
  readonly gdb?: GdbOptions;
  /** Keys that are typed as soon as the guest can take them. */
  readonly input?: string;
  /** Starts on the CGA screen, among the other panes or alone. */
  readonly screen?: "pane" | "alone";
}

export interface WorkerData<Data> {
  readonly options: TuiOptions;
  readonly data: Data;
}

export interface TuiEnd {
  readonly outcome: Outcome;
  readonly counts: LiveRun["counts"];
  /** The second drive, as the guest left it. */
  readonly fileSystem: Uint8Array;
  /** What was said about hardware, to be printed again. */
  readonly notes: readonly string[];
  /** What was said about faults and crashes, to be printed again. */
  readonly explanations: readonly string[];
}

/** Something that the user should read: a crash, or a finding. */
export interface Notice {
  readonly title: string;
  readonly lines: readonly string[];
  /** The thread that it is about. */
  readonly pid?: number;
}

export type Control = PaceControl | "quit";

export type Request =
  | { readonly kind: "keys"; readonly bytes: Uint8Array }
  /** What the terminal sent for keys that are to be pressed on the guest's keyboard. */
  | { readonly kind: "keyboard"; readonly text: string }
  | { readonly kind: "control"; readonly control: Control }
  | { readonly kind: "focus"; readonly focus: Focus }
  /** The last view has been drawn. The next may come after this long, unless the user acts. */
  | { readonly kind: "drawn"; readonly restMs: number }
  /** This much output has been taken in. */
  | { readonly kind: "consumed"; readonly bytes: number };

export type Report =
  /** Until it is "ready", the terminal is the user's: a command that they must copy is printed there. */
  | { readonly kind: "print"; readonly text: string }
  | { readonly kind: "ready" }
  | { readonly kind: "output"; readonly bytes: Uint8Array }
  | { readonly kind: "screen"; readonly screen: Screen }
  /** A view is `prompted` if it shows the effect of something that the user did. */
  | { readonly kind: "view"; readonly view: MachineView; readonly prompted: boolean }
  | { readonly kind: "notice"; readonly notice: Notice }
  | { readonly kind: "end"; readonly end: TuiEnd }
  /** An InputError, which would lose its class on the way. */
  | { readonly kind: "refused"; readonly diagnostics: InputError["diagnostics"] };
