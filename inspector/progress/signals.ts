// Recognises a kernel with signals, alarms or limits on CPU time, which can break into a loop that looks endless.

import { unlessDamaged } from "../system/image.js";
import type { SystemView } from "../system/index.js";
import { membersOf, part, pointeeOf, read, type Value } from "../system/records.js";

const SIGNAL_MEMBER = /alarm|handler|signal|^sig/i;
const ALARM_MEMBER = /alarm|timer/i;
/** For a kernel that keeps its alarms outside `struct proc`. */
const ALARM_CALLS = ["sys_alarm", "sys_sigalarm", "sys_setitimer"];
const LIMIT = /limit|rlim|quota|budget|deadline|watchdog|timeout|lifetime|(exec|max)_?(time|ticks)/i;

/** They can end any wait too. */
export function hasSignals(view: SystemView): boolean {
  const { kernel } = view.parts;
  return threadsHave(view, SIGNAL_MEMBER) || ALARM_CALLS.some((name) => kernel?.image.debug.symbol(name));
}

/** Whether the kernel may end a thread for the time that it has taken. */
export function hasTimeLimits(view: SystemView): boolean {
  return threadsHave(view, LIMIT) || (view.parts.kernel?.systemCallNames().some((name) => LIMIT.test(name)) ?? false);
}

function threadsHave({ parts: { kernel } }: SystemView, member: RegExp): boolean {
  const [slot] = kernel?.slots.values() ?? [];
  return unlessDamaged(() => membersOf(slot.type).some(({ name }) => member.test(name ?? "")), true);
}

/** Every number that a thread keeps about an alarm. Each may be a delay or a deadline, in ticks or in seconds. */
export function alarmTimes(view: SystemView): number[] {
  const { kernel } = view.parts;
  if (!kernel) return [];
  const partsOf = (record: Value): Value[] => membersOf(record.type).map((one) => part(record, one));
  const numbersIn = (value: Value): number[] => {
    if (membersOf(value.type).length > 0) return partsOf(value).flatMap(numbersIn);
    return ALARM_MEMBER.test(value.name) && !pointeeOf(value.type) ? [read(kernel.memory, value) ?? 0] : [];
  };
  const slots = view.threads().flatMap(({ address }) => kernel.slots.get(address) ?? []);
  return unlessDamaged(() => slots.flatMap(numbersIn), []);
}
