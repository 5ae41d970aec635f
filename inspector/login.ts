// Tells a program that asks for a login from a shell. Both wait for a line when the boot is over.

import { nameOf, type ThreadName } from "./progress/hang.js";
import type { SystemView } from "./system/index.js";

export interface Login {
  /** Its latest question. */
  readonly prompt: string;
  readonly thread?: ThreadName;
}

const QUESTION = /\b(log ?in|user ?(name|id)?|pass(word|wd|code)?|name|pin)\b[^$#@]*[:?]\s*$/i;
const SHELL_PROMPT = /[$#%]\s*$/;
const LOGIN_PROGRAM = /^init$|login|getty|auth/i;

const lastLine = (text: string): string => text.trimEnd().split("\n").at(-1)?.trim() ?? "";

export const hasShellPrompt = (printed: string): boolean => SHELL_PROMPT.test(printed);

export const asksForLogin = (printed: string): boolean => QUESTION.test(lastLine(printed));

/** `printed` is what the program in `space` printed before it read. A usual prompt settles it without symbols. */
export function loginAt(space: number, printed: string, view: () => SystemView | undefined): Login | undefined {
  if (hasShellPrompt(printed)) return undefined;
  const threads = view()?.threads() ?? [];
  const found = threads.find((thread) => thread.space === space);
  if (!asksForLogin(printed) && !LOGIN_PROGRAM.test(found?.name ?? "")) return undefined;
  return { prompt: lastLine(printed), thread: found && { pid: found.pid, name: found.name } };
}

export function describeLogin({ prompt, thread }: Login): string {
  const asking = prompt === "" ? "" : `, and asks ${JSON.stringify(prompt)}`;
  return `${thread ? nameOf(thread) : "a program"} is reading the console${asking}`;
}
