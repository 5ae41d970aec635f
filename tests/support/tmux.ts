// A real terminal: one command in a tmux server of its own, whose screen can be read and typed at.

import { execFileSync, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 120_000;
const POLL_MS = 100;

export interface TmuxOptions {
  readonly cwd: string;
  readonly width?: number;
  readonly height?: number;
  readonly env?: Readonly<Record<string, string>>;
}

/** Runs the command, then prints its exit code and whether the terminal's settings are as they were, and waits. */
const SCRIPT = `before=$(stty -g); "$@"; status=$?
[ "$before" = "$(stty -g)" ] && modes=restored || modes=changed
echo "[exit $status, modes $modes]"; exec cat`;

export class Tmux {
  private readonly socket = join(tmpdir(), `xv6ts-tmux-${randomUUID()}`);

  constructor(command: readonly string[], { cwd, width = 80, height = 24, env = {} }: TmuxOptions) {
    const variables = Object.entries({ NO_COLOR: "", ...env }).map(([name, value]) => `${name}=${value}`);
    const session = ["new-session", "-d", "-x", `${width}`, "-y", `${height}`, "-c", cwd];
    this.tmux("-f", "/dev/null", ...session, "env", ...variables, "sh", "-c", SCRIPT, "sh", ...command);
  }

  tmux(...args: string[]): string {
    return execFileSync("tmux", ["-u", "-S", this.socket, ...args], { encoding: "utf8" });
  }

  /** Each is a key's name, such as `C-a` or `Enter`, or text. */
  press(...keys: string[]): void {
    this.tmux("send-keys", "--", ...keys);
  }

  screen(): string {
    return this.tmux("capture-pane", "-p");
  }

  /** One of tmux's formats, such as `alternate_on`. */
  variable(name: string): string {
    return this.tmux("display-message", "-p", `#{${name}}`).trim();
  }

  /** The command's process. */
  get pid(): number {
    const shell = this.variable("pane_pid");
    return Number.parseInt(readFileSync(`/proc/${shell}/task/${shell}/children`, "utf8"), 10);
  }

  /** The first screen that matches all the patterns. */
  async waitFor(...patterns: RegExp[]): Promise<string> {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(POLL_MS)) {
      const screen = this.screen();
      const missing = patterns.filter((pattern) => !pattern.test(screen));
      if (missing.length === 0) return screen;
      if (Date.now() > deadline || screen.includes("[exit ")) {
        throw new Error(`the screen never showed ${missing.join(" and ")}:\n${screen}`);
      }
    }
  }

  close(): void {
    spawnSync("tmux", ["-S", this.socket, "kill-server"]);
    rmSync(this.socket, { force: true });
  }
}
