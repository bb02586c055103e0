import { expect, test } from "vitest";
import { PeriodicTasks } from "./repeat.ts";
import { HOUR } from "./time.ts";

test("a task runs on after failures, which are counted until a run succeeds", async () => {
  const tasks = new PeriodicTasks();
  const outcomes = ["fails", "fails", "works", "fails"];
  const heard = [];
  tasks.repeat({
    interval: 1,
    run: async () => {
      if (outcomes.shift() === "fails") throw new Error("down");
    },
    onError: (error, failures) => heard.push(`${error.message} ${failures}`),
  });

  await expect.poll(() => heard).toEqual(["down 1", "down 2", "down 1"]);
  await tasks.stop();
});

test("a failed run is repeated after its own interval", async () => {
  const tasks = new PeriodicTasks();
  let runs = 0;
  const run = async () => {
    if (++runs < 3) throw new Error("down");
  };
  tasks.repeat({ interval: HOUR, retryInterval: 1, run, onError: () => {} });

  await expect.poll(() => runs).toBe(3);
  await tasks.stop();
});

test("stopping ends the waits, waits for the run under way, and does not report its abort", async () => {
  const tasks = new PeriodicTasks();
  const events = [];
  const onError = () => events.push("error");
  tasks.repeat({ interval: HOUR, waitsFirst: true, run: async () => events.push("late task"), onError });
  const run = async () => {
    events.push(`slept to the end: ${await tasks.sleep(HOUR)}`);
    tasks.signal.throwIfAborted();
  };
  tasks.repeat({ interval: 1, run, onError });

  await tasks.stop();

  expect(events).toEqual(["slept to the end: false"]);
});

test("waking runs a task early, also if it is woken during a run, and not after a stop", async () => {
  const tasks = new PeriodicTasks();
  let runs = 0;
  const run = async () => {
    if (++runs === 1) tasks.wake();
  };
  tasks.repeat({ interval: HOUR, run, onError: () => {} });
  await expect.poll(() => runs).toBe(2);

  tasks.wake();
  await expect.poll(() => runs).toBe(3);

  await tasks.stop();
  tasks.wake();
  await tasks.stop();
  expect(runs).toBe(3);
});
