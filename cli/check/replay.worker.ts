// The machine's thread when a replay is opened in the full-screen interface: it runs to the finding and pauses.

import { type CheckTarget, Explorer, type Replay, resultOf } from "../../checker/index.js";
import { serveTui } from "../tui/serve.js";
import { describeFinding } from "./report.js";

serveTui<{ target: CheckTarget; replay: Replay }>((machine, { target, replay: { schedule, key } }) => {
  const result = resultOf(new Explorer(machine, target).run(schedule, { wanted: key, explain: true }), key);
  if (!result) return { title: "The replay did not repeat its finding", lines: [] };
  const [title, ...lines] = describeFinding(result);
  return { title, lines, pid: result.finding.pid };
});
