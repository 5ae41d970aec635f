// Commands by which a Makefile asks about its host. The answers are the same everywhere, and so is the build.

import type { Command, Commands } from "../call.js";

const saying =
  (text: string): Command =>
  (call) =>
    call.printLines([text]);

/** The day at which the emulated clock starts. */
const DATE: Readonly<Record<string, string>> = {
  ...{ Y: "2020", y: "20", m: "01", d: "01", H: "00", M: "00", S: "00", a: "Wed", b: "Jan", Z: "UTC" },
  ...{ F: "2020-01-01", T: "00:00:00", s: "1577836800", "%": "%" },
};

export const PROBE_COMMANDS: Commands = {
  whoami: saying("xv6"),
  hostname: saying("xv6ts"),
  nproc: saying("1"),
  arch: saying("i686"),
  id: (call) => call.printLines([call.parse("ugn").options.has("n") ? "xv6" : "1000"]),
  uname: (call) => {
    const { options } = call.parse("asmpr");
    const parts = Object.entries({ s: "Linux", r: "5.10.0", m: "i686", p: "i686" });
    const asked = parts.filter(([letter]) => options.has(letter) || options.has("a"));
    call.printLines([asked.map(([, part]) => part).join(" ") || "Linux"]);
  },
  date: (call) => {
    const form = call.args.find((word) => word.startsWith("+"))?.slice(1) ?? "%a %b  1 %T %Z %Y";
    call.printLines([form.replace(/%(.)/g, (whole, letter) => DATE[letter] ?? whole)]);
  },
  // Nothing runs meanwhile and nothing is buffered, so there is nothing to wait for.
  sleep: () => true,
  sync: () => true,
  // There is no terminal.
  clear: () => true,
  reset: () => true,
  stty: () => true,
  tput: () => true,
};
