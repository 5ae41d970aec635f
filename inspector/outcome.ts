// How a boot or a command ended, and the sentence that says so.

import type { Fault, FinalStop } from "../emulator/index.js";
import { describeLogin, type Login } from "./login.js";
import { describeHang, type Hang } from "./progress/hang.js";
import { hex } from "./system/memory.js";
import { PAGE_FAULT } from "./system/x86.js";

/** The guest cannot go on. */
export type Fatal = FinalStop | { readonly kind: "panic"; readonly cpu: number; readonly message: string };

export type Outcome =
  /** The shell is reading again. */
  | { readonly kind: "done" }
  | { readonly kind: "timeout"; readonly seconds: number }
  /** Nothing progresses. `hang` tells why, and whether that is proved; a wait for input is one of its kinds. */
  | { readonly kind: "deadlock"; readonly hang: Hang }
  /** A program that asks for a login is reading, and no shell. */
  | { readonly kind: "login"; readonly login: Login }
  /** The shell was about to act on the first `limit` bytes of the command alone. The session ends before it does. */
  | { readonly kind: "line-too-long"; readonly limit: number }
  /** Another observer of the machine asked for a stop. */
  | { readonly kind: "stopped" }
  | Fatal;

const EXCEPTIONS: Readonly<Record<number, string>> = {
  0: "divide error",
  6: "invalid opcode",
  8: "double fault",
  10: "invalid TSS",
  11: "segment not present",
  12: "stack fault",
  13: "general protection fault",
  14: "page fault",
};

export const exceptionName = (vector: number): string => EXCEPTIONS[vector] ?? `exception ${vector}`;

function describeFault({ vector, eip, address }: Fault): string {
  return `${exceptionName(vector)}${vector === PAGE_FAULT ? ` on ${hex(address)}` : ""} at eip ${hex(eip)}`;
}

export function describeOutcome(outcome: Outcome): string {
  switch (outcome.kind) {
    case "done":
      return "the shell is ready for a command";
    case "timeout":
      return `the time limit of ${outcome.seconds} guest second${outcome.seconds === 1 ? "" : "s"} has passed`;
    case "deadlock":
      return describeHang(outcome.hang);
    case "login":
      return `${describeLogin(outcome.login)}. It is not the shell, and runs no command`;
    case "line-too-long":
      return `the command was not run: the shell reads only ${outcome.limit} bytes of a line`;
    case "stopped":
      return "the machine was stopped";
    case "panic":
      return `kernel panic on CPU ${outcome.cpu}: ${outcome.message}`;
    case "power-off":
      return `the guest switched the machine off${outcome.code === 0 ? "" : ` with code ${outcome.code}`}`;
    case "reset":
      return "the guest reset the machine";
    case "triple-fault":
      return `triple fault on CPU ${outcome.cpu}: ${outcome.chain.map(describeFault).join(", then ")}`;
    case "unsupported": {
      const bytes = outcome.bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
      const place = `on CPU ${outcome.cpu} at eip ${hex(outcome.eip)}${bytes && ` (${bytes})`}`;
      return `unsupported instruction ${place}: ${outcome.feature} is not emulated`;
    }
  }
}
