import { expect, type Locator } from "@playwright/test";
import { newAddress } from "../../test-support/postern.ts";
import { test as base } from "../../webmail/test-support/fixtures.ts";
import type { Webmail } from "../../webmail/test-support/webmail.ts";

const KEYS = { Compose: "c", Reply: "r", "Reply all": "a", Forward: "f" };

/** A blue PNG of 16 by 16. */
export const PICTURE = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAABAAAAAQCAIAAACQkWg2AAAAFklEQVR42mOQj99PEmIY1TCqYfhqAADnbD0Q6zulHAAAAABJRU5ErkJggg==",
  "base64",
);

/** Drives the composer of one page, by mouse, touch or keyboard as that page is driven. */
export class Writer {
  readonly form: Locator;
  readonly to: Locator;
  readonly subject: Locator;
  readonly body: Locator;
  readonly files: Locator;
  readonly status: Locator;

  constructor(readonly mail: Webmail) {
    this.form = mail.page.getByRole("region", { name: "Composer" });
    this.to = this.field("To");
    this.subject = this.form.getByLabel("Subject");
    this.body = this.form.getByRole("textbox", { name: "Message" });
    this.files = this.form.getByRole("list", { name: "Attached files" }).getByRole("link");
    this.status = this.form.getByRole("status");
  }

  field(name: string) {
    return this.form.getByRole("combobox", { name, exact: true });
  }

  chips(name = "To") {
    return this.form.getByRole("list", { name: `${name} recipients`, exact: true }).getByRole("listitem");
  }

  async begin(command: keyof typeof KEYS) {
    const { mail } = this;
    // A body that arrives moves the buttons below it, perhaps in the middle of a click.
    await expect(mail.reader.locator('[aria-busy="true"]')).toHaveCount(0);
    if (mail.input === "keyboard") await mail.keys(KEYS[command]);
    else await mail.activate(mail.page.getByRole("button", { name: command, exact: true }).last());
    await expect(command.startsWith("Reply") ? this.body : this.to).toBeFocused();
  }

  /** Begins a message, and leaves the focus in its text. */
  async write(to: string, subject: string, text = "") {
    await this.begin("Compose");
    await this.to.fill(to);
    await this.subject.fill(subject);
    await this.subject.press("Enter");
    await this.type(text);
  }

  type(text: string) {
    return this.mail.page.keyboard.type(text);
  }

  async choose(button: string, name: string, buffer: Buffer, mimeType = "application/octet-stream") {
    const picker = this.mail.page.waitForEvent("filechooser");
    await this.mail.press(button, this.form);
    await (await picker).setFiles({ name, mimeType, buffer });
  }

  /** Pastes or drops text or a file on `target`, with the events that the browser would send. */
  async hand(how: "paste" | "drop", target: Locator, what: string | { name: string; type: string; bytes: Buffer }) {
    const file = typeof what === "string" ? null : { ...what, bytes: [...what.bytes] };
    await target.evaluate(
      (element, { how, text, file }) => {
        const data = new DataTransfer();
        if (file) data.items.add(new File([new Uint8Array(file.bytes)], file.name, { type: file.type }));
        else data.setData("text/plain", text);
        const init = { bubbles: true, cancelable: true, clipboardData: data, dataTransfer: data };
        element.dispatchEvent(how === "paste" ? new ClipboardEvent(how, init) : new DragEvent(how, init));
      },
      { how, text: String(what), file },
    );
  }

  async askToSend() {
    if (this.mail.input === "keyboard") await this.body.press("ControlOrMeta+Enter");
    else await this.mail.press("Send", this.form);
  }

  async send() {
    await this.askToSend();
    await expect(this.form).toHaveCount(0);
    await expect(this.mail.notice).toContainText("Message sent");
  }

  async close() {
    if (this.mail.input === "keyboard") await this.body.press("Escape");
    else await this.option("Save and close");
    await expect(this.form).toHaveCount(0);
  }

  option(item: string) {
    return this.mail.choose(this.form.getByRole("button", { name: "Writing options" }), item);
  }

  /** Sets the undo-send delay without going through the settings dialog. */
  async holdFor(undoSeconds: number) {
    const body = JSON.stringify({ format: "html", undoSeconds, signatures: {} });
    const save = async (body: string) => (await fetch("/api/compose/configure", { method: "POST", body })).status;
    expect(await this.mail.page.evaluate(save, body)).toBe(200);
  }

  /** Waits until a mailbox has `count` messages, and returns their sources. `user` defaults to the page's user. */
  async stored(mailbox: string, count: number, user = this.mail.user, postern = this.mail.postern) {
    const imap = await postern.imap(user);
    try {
      await expect
        .poll(async () => (await imap.status(mailbox, { messages: true })).messages, { intervals: [50, 200] })
        .toBe(count);
      await imap.mailboxOpen(mailbox, { readOnly: true });
      return count === 0 ? [] : (await imap.fetchAll("1:*", { source: true })).map(({ source }) => String(source));
    } finally {
      imap.close();
    }
  }
}

/** Makes up a user. This works only in the sandbox, where every address has an inbox. */
export const someone = () => ({ address: newAddress(), password: "any" });

export const test = base.extend<{ writer: Writer }>({ writer: ({ mail }, use) => use(new Writer(mail)) });
