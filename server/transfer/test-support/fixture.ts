import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pack } from "tar-stream";
import { onTestFinished } from "vitest";
import { ZipFile } from "yazl";
import { useStore } from "../../store/test-support/fixture.ts";
import { bytesOf } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { importPath } from "../import/import.ts";

/** `useStore`, with `import(path)` into the test's account and `held()`, the subjects in each mailbox that has any. */
export function useImport() {
  const fixture = useStore();
  fixture.import = (path, options) => importPath(fixture, fixture.account.id, path, options);
  fixture.mail = async (mailbox) => (await contents(fixture.account))[mailbox];
  fixture.held = async () => subjects(await contents(fixture.account));
  return fixture;
}

/** Every mailbox, with its messages as Latin-1. */
export async function contents(account) {
  const all = {};
  for (const { id, name } of await account.mailboxes()) {
    all[name] = [];
    for (const { emailId, size, flags, keywords, receivedAt } of (await account.index(id)).entries()) {
      const text = (await bytesOf(account.content({ id: emailId, size }))).toString("latin1");
      const names = Object.keys(Flag).filter((flag) => flags & Flag[flag]);
      all[name].push({ text, flags: [...names, ...keywords].join(" "), date: new Date(receivedAt).toISOString() });
    }
  }
  return all;
}

export function subjects(all) {
  const filled = Object.entries(all).filter(([, messages]) => messages.length > 0);
  return Object.fromEntries(
    filled.map(([name, messages]) => [name, messages.map(({ text }) => /^Subject: (.*)\r/m.exec(text)?.[1])]),
  );
}

/** A message with LF line ends. */
export function note(subject, fields = "", body = "The hall is booked.\n") {
  return `${fields}From: ada@example.com\nSubject: ${subject}\n\n${body}`;
}

export function mboxOf(...messages) {
  return messages.map((message) => `From ada@example.com Sat Jun  9 07:30:00 2018\n${message}\n`).join("");
}

export const crlf = (text) => text.replaceAll("\n", "\r\n");

/** A temporary folder with these files. A path that ends in "/" is a folder. */
export function folderOf(files = {}) {
  const root = mkdtempSync(join(tmpdir(), "postern-transfer-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(path.endsWith("/") ? join(root, path) : dirname(join(root, path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(root, path), content);
  }
  return root;
}

export function fileOf(name, content) {
  return join(folderOf({ [name]: content }), name);
}

export function zipOf(files, options = {}) {
  const zip = new ZipFile();
  for (const [path, content] of Object.entries(files)) {
    if (path.endsWith("/")) zip.addEmptyDirectory(path);
    else zip.addBuffer(Buffer.from(content), path, options);
  }
  zip.end(options);
  return buffer(zip.outputStream);
}

/** A value that is not text or bytes is the rest of a tar header. */
export function tarOf(files) {
  const tar = pack();
  for (const [name, content] of Object.entries(files)) {
    if (name.endsWith("/")) tar.entry({ name, type: "directory" });
    else if (content.type) tar.entry({ name, ...content });
    else tar.entry({ name }, content);
  }
  tar.finalize();
  return buffer(tar);
}
