import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect, onTestFinished, test, vi } from "vitest";
import { PosternError } from "../../base/errors.ts";
import { readQuotable, showMessage } from "../in-worker.ts";
import { file, html, message, multipart, plain } from "../test-support/mail.ts";
import { names, OPTIONS, render, sourceOf } from "../test-support/render.ts";
import { WorkerPool, workers } from "./pool.ts";
import { Worker } from "./worker.ts";

const LETTER = message(multipart("mixed", plain("Hello"), html("<p>there"), file("text/csv", "keys.csv", "a,b")));
/** HTML that is slow to parse, because the parser compares every attribute with all those before it. */
const SLOW = `<p ${Array.from({ length: 400_000 }, (_, n) => `a${n}`).join(" ")}>`;

function poolWith(limits) {
  const pool = new WorkerPool({ processes: 1, ...limits });
  onTestFinished(() => pool.shrink(0));
  return pool;
}

test("a worker shows what this process would", async () => {
  expect(await showMessage(1, sourceOf(LETTER), OPTIONS)).toEqual(await render(LETTER));
});

test("warming up starts one worker, which takes the first job", async () => {
  const start = vi.spyOn(Worker, "start");
  onTestFinished(() => start.mockRestore());
  const pool = poolWith({ processes: 2 });
  pool.warmUp();
  pool.warmUp();
  expect(start).toHaveBeenCalledTimes(1);
  expect(await pool.run(1, "toText", "<p>ready")).toBe("ready");
  expect(start).toHaveBeenCalledTimes(1);
});

test("a message that takes too long is cut short, and its files are still offered", async () => {
  const source = sourceOf(message(multipart("mixed", html(SLOW), file("text/csv", "keys.csv", "a,b"))));
  const { blocks, attachments, truncated } = await showMessage(1, source, OPTIONS, poolWith({ workTime: 1500 }));
  expect([blocks, names(attachments), truncated]).toEqual([[], ["keys.csv"], true]);
});

test("text that takes too much memory is refused, and so is a job too many", async () => {
  const strict = poolWith({ workTime: 100_000, heapMebibytes: 64, jobsPerUser: 2 });
  const [large, small] = ["\n".repeat(8_000_000), "a"].map((text) => strict.run(1, "toHtml", text));
  await expect(strict.run(1, "toHtml", "b")).rejects.toMatchObject({ code: "unavailable" });
  await expect(large).rejects.toMatchObject({ code: "too-big" });
  expect(await small).toBe("<div>a</div>");
});

test("a user's jobs take turns, and hold up nobody else's", async () => {
  const source = sourceOf(LETTER);
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  let reads = 0;
  async function* read(start, end) {
    reads++;
    await released;
    yield* source.content.read(start, end);
  }
  const held = Array.from({ length: 8 }, () => showMessage(1, { ...source, content: { size: 1, read } }, OPTIONS));
  expect(await workers.run(2, "toText", "<p>free")).toBe("free");
  await expect.poll(() => reads).toBe(1);
  release();
  await Promise.all(held);
});

test("a refusal and a failure to read keep their codes", async () => {
  await expect(workers.run(1, "clean", { html: "<br>".repeat(60_000) })).rejects.toMatchObject({ code: "too-big" });
  const read = () => ({
    [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new PosternError("unavailable", "Away")) }),
  });
  const source = { ...sourceOf(LETTER), content: { size: 1, read } };
  await expect(readQuotable(1, source, OPTIONS)).rejects.toMatchObject({ code: "unavailable" });
});

test("a worker outlasts the signals that drain the server, and its death is not blamed on the text", async () => {
  const children = [];
  const note = ({ process }) => children.push(process);
  subscribe("child_process", note);
  onTestFinished(() => unsubscribe("child_process", note));
  const pool = poolWith({ workTime: 100_000 });
  await pool.run(1, "toHtml", "a");
  const worker = children.find(({ spawnargs }) => spawnargs.at(-1).endsWith("main.ts"));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) worker.kill(signal);
  expect(await pool.run(1, "toHtml", "b")).toBe("<div>b</div>");
  expect(worker.signalCode).toBeNull();

  worker.kill("SIGSTOP");
  const doomed = pool.run(1, "toHtml", "lost");
  await new Promise(setImmediate);
  worker.kill("SIGKILL");
  await expect(doomed).rejects.toThrow("A worker process ended with SIGKILL");
  expect(await pool.run(1, "toHtml", "c")).toBe("<div>c</div>");
});
