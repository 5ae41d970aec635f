// Finds the command that a name stands for. A name that is not here cannot be run.

import { type Diagnostic, formatDiagnostic } from "../../../formats/source/index.js";
import * as posix from "../../host/posix.js";
import { makeCommand } from "../../make/make.js";
import { VariableUse } from "../../make/variable-use.js";
import type { Budget } from "../../tree/budget.js";
import { resolvePath } from "../../tree/file-system.js";
import { type HostRun, runHostProgram } from "../../tree/hosted/run.js";
import type { TreeToolchain } from "../../tree/toolchain.js";
import type { Call, Command, Commands } from "../call.js";
import type { BuildContext, Shell } from "../shell.js";
import { ar, nm, objcopy, objdump, strip } from "./binutils.js";
import { as, cc, ld } from "./compiler.js";
import { CONDITION_COMMANDS } from "./conditions.js";
import { CONTROL_COMMANDS } from "./control.js";
import { FILE_COMMANDS } from "./files.js";
import { PROBE_COMMANDS } from "./probes.js";
import { qemu, qemuImg } from "./qemu.js";
import { interpreterFor, perl, scriptCommand } from "./scripts.js";
import { sed } from "./sed.js";
import { TEXT_COMMANDS } from "./text.js";

/** A tool under any prefix and version, such as `i386-jos-elf-gcc` or `gcc-4.8`. */
const TOOL = /(?:^|-)(gcc|cc|clang|cpp|g?as|ld|objcopy|objdump|strip|ar|ranlib|nm|readelf|size)(?:-[\d.]+|\.\w+)?$/;
const LISTINGS = ["objdump", "nm", "readelf", "size"];
const MAX_WARNINGS = 500;

export class TreeContext implements BuildContext {
  /** Each run of a program that the tree built for the host. */
  readonly hostRuns: HostRun[] = [];
  readonly variableUse = new VariableUse();
  /** Whether a command that starts QEMU ends the run of make. */
  awaitsQemu = false;
  private readonly commands: ReadonlyMap<string, Command>;
  private readonly tools: Commands;

  constructor(
    readonly budget: Budget,
    private readonly toolchain: TreeToolchain,
  ) {
    const families = [CONTROL_COMMANDS, CONDITION_COMMANDS, FILE_COMMANDS, TEXT_COMMANDS, PROBE_COMMANDS];
    const others = { sed, gsed: sed, perl, make: makeCommand, gmake: makeCommand, "qemu-img": qemuImg };
    this.commands = new Map([...families, others].flatMap((family) => Object.entries<Command>(family)));
    const using =
      (tool: (call: Call, toolchain: TreeToolchain) => void): Command =>
      (call) => {
        budget.useTool();
        tool(call, toolchain);
      };
    const cpp = (call: Call): void => cc(call, toolchain, ["-E", "-x", "c", ...call.args]);
    const tools = { gcc: cc, cc, clang: cc, cpp, as, gas: as, ld, objcopy, objdump, strip, ar, ranlib: ar, nm };
    this.tools = Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, using(tool)]));
  }

  find(name: string, shell: Shell, args: readonly string[] = []): Command | undefined {
    const path = resolvePath(shell.folder, name);
    const bytes = name.includes("/") ? shell.files.read(path) : undefined;
    if (bytes !== undefined) {
      if (!this.toolchain.hostPrograms.has(bytes)) return scriptCommand(name, bytes);
      return (call) => runHostProgram(call, this.toolchain, bytes, this.hostRuns);
    }
    // An absolute path is where its author had a usual tool. A relative one is a file that the tree lacks.
    if (name.includes("/") && !name.startsWith("/")) return undefined;
    const base = posix.basename(name);
    if (/^(?:qemu(?:-system-\w+|-kvm)?|kvm)(?:\.exe)?$/.test(base)) return (call) => qemu(call, this.awaitsQemu);
    return this.commands.get(base) ?? this.tools[TOOL.exec(base)?.[1] ?? ""] ?? interpreterFor(base, args);
  }

  isListing(name: string): boolean {
    return LISTINGS.includes(TOOL.exec(posix.basename(name))?.[1] ?? "");
  }

  warn(diagnostic: Diagnostic): void {
    const { warnings } = this.toolchain.steps;
    if (warnings.size < MAX_WARNINGS) warnings.add(formatDiagnostic(diagnostic));
  }
}
