// Follows docs/tutorial.md: the programs, the commands and the expected output all come from the page.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Tmux } from "../support/tmux.js";
import { CLI, ROOT, workspace } from "../support/workspace.js";

const { folder, write, xv6ts } = workspace();
const page = readFileSync(join(ROOT, "docs", "tutorial.md"), "utf8");
const blocks = [...page.matchAll(/^```(\w*)\r?\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text }));
const textOf = (language: string) => blocks.find((block) => block.language === language)?.text ?? "";
const linesOf = (text: string) => text.trimEnd().split(/\r?\n/);

/** Blanks out what the page says may differ: codes, times, counts and which clerk it was; also the path of xv6ts. */
const general = (line: string) =>
  line
    .trim()
    .replace(/\s+/g, " ")
    .replace(/(?<=Replay: ).*(?= check )|v1\.\S+|[\d.]+ [µm]s|\d+ (?=schedules|\(clerk\))|(?<=sold )(?!10 )\d+/g, "_");

/** Leaves out the marks for omitted text, and the rows of a schedule, which is one of many that would do. */
const isPromised = (line: string) => line !== "..." && !/^ {4}\d+ \(/.test(line);

test("each command prints what the page shows, and fails only while the program is wrong", async () => {
  const statuses = [];
  let replayCode = "";
  for (const { language, text } of blocks) {
    if (language === "c") {
      write("tickets.c", text.includes("main(") ? text : textOf("c").replace(/^int take_seat.*?^}\r?\n/ms, text));
    }
    if (language !== "console") continue;
    const [command, ...shown] = linesOf(text);
    const words = command.replace(/v1\.\S+/, replayCode).split(" ");
    const { status, stdout, stderr } = await xv6ts(...words.slice(2));
    expect(stderr, command).toBe("");
    expect(linesOf(stdout).map(general), command).toEqual(
      expect.arrayContaining(shown.filter(isPromised).map(general)),
    );
    replayCode = stdout.match(/v1\.\S+/g)?.at(-1) ?? "";
    statuses.push(status);
  }
  expect(statuses).toEqual([0, 0, 1, 1, 1, 0, 0]);
});

test("the TUI shows the threads that the page shows", async () => {
  // Longer sleeps keep the threads there for as long as a slow host needs.
  write("tickets.c", textOf("c").replace("sleep(100)", "sleep(100000)"));
  const tui = new Tmux([process.execPath, CLI, ...textOf("sh").trim().split(" ").slice(1)], { cwd: folder });
  onTestFinished(() => tui.close());
  await tui.waitFor(/^\$ *$/m);
  tui.press("tickets", "Enter");
  await expect
    .poll(() => linesOf(tui.screen()).map(general), { timeout: 120_000, interval: 200 })
    .toEqual(expect.arrayContaining(linesOf(textOf("")).map(general)));
});
