// Records which variables a build reads, to tell the user of one that does not have the effect that they may expect.

import { didYouMean } from "../../compiler/index.js";
import type { Diagnostic, Location } from "../../formats/source/index.js";

/** Variables that describe the host, or choose among its tools. They could change nothing that xv6ts builds. */
const OF_THE_HOST =
  /^(?:_|PATH|HOME|(?:OLD)?PWD|SHELL|SHLVL|USER(?:NAME|PROFILE)?|LOGNAME|E?UID|HOST(?:NAME|TYPE)?|OS(?:TYPE)?|MACHTYPE|LANG(?:UAGE)?|TZ|(?:COLOR)?TERM|COLUMNS|LINES|DISPLAY|EDITOR|PAGER|TMP(?:DIR)?|TEMP|CI|IFS|(?:LC|XDG|SSH|WSL|PROCESSOR|LD)_\w+|MAKE\w*|MFLAGS|QEMU|TOOLPREFIX|CROSS_COMPILE|CXX|GCC|GDB|NM|OBJCOPY|OBJDUMP|RANLIB|STRIP)$/i;

export class VariableUse {
  /** The variables whose value from the command line was read. */
  private readonly used = new Set<string>();
  /** Where each variable was first read while it had no value. make would have taken the environment's. */
  private readonly unset = new Map<string, Location | string>();
  private readonly overridden = new Map<string, Location | string>();
  private readonly seen = new Set<string>();

  /** `source` is where the value that was read came from. */
  read(name: string, source: "outside" | "makefile" | "nowhere", at: Location | string): void {
    this.seen.add(name);
    if (source === "outside") this.used.add(name);
    else if (source === "nowhere" && !this.unset.has(name)) this.unset.set(name, at);
  }

  override(name: string, at: Location | string): void {
    this.overridden.set(name, at);
  }

  /** A warning for each of the command line's variables that nothing has read. */
  withoutEffect(names: readonly string[]): Diagnostic[] {
    return names
      .filter((name) => !this.used.has(name))
      .map((name) => {
        const at = this.overridden.get(name);
        const message = at
          ? `'override' sets ${name} here, so the value on the command line has no effect`
          : `nothing that make qemu does reads the variable ${name}, so setting it has no effect${didYouMean(
              name,
              [...this.seen].filter((other) => other !== name),
            )}`;
        return { severity: "warning", at: at ?? "Makefile", message };
      });
  }

  /** A note for each variable that make would have taken from this environment. Values may be secret, and are not shown. */
  missedFrom(environment: Readonly<Record<string, string | undefined>>): Diagnostic[] {
    return [...this.unset]
      .filter(([name]) => Object.hasOwn(environment, name) && environment[name] && !OF_THE_HOST.test(name))
      .map(([name, at]) => ({
        severity: "note",
        at,
        message: `make would take ${name} from your environment here, but xv6ts does not. To set it, add ${name}=VALUE to the arguments`,
      }));
  }
}
