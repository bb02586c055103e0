import { expect, type Locator, type Page } from "@playwright/test";
import type { ImapFlow } from "imapflow";
import type { Postern, User } from "../../test-support/postern.ts";
import { startSession } from "../../test-support/sign-in.ts";
import { type Letter, rawLetter } from "./letters.ts";

/** The keyboard shortcuts that tests use, as the manual gives them. Other commands are run from the palette. */
const KEYS: Record<string, string> = {
  Archive: "e",
  "Move to Inbox": "Shift+E",
  Delete: "#",
  "Delete now": "#",
  "Report junk": "!",
  "Not junk": "!",
  "Mark as read": "Shift+I",
  "Mark as unread": "Shift+U",
  Star: "s",
  "Remove star": "s",
  Snooze: "b",
  "Move to": "v",
  Label: "l",
  Mute: "m",
  Unmute: "m",
  "Expand all messages": ";",
  "Collapse earlier messages": ":",
};

export async function signIn(page: Page, { address, password }: User) {
  await page.getByLabel("Email").fill(address);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

/**
 * Drives the webmail for one user in one page. Each step works by mouse, touch or keyboard, so one test covers all
 * three.
 */
export class Webmail {
  readonly list: Locator;
  readonly rows: Locator;
  readonly reader: Locator;
  readonly messages: Locator;
  readonly notice: Locator;
  readonly dialog: Locator;
  #imap: ImapFlow | undefined;

  constructor(
    readonly page: Page,
    readonly postern: Postern,
    readonly user: User,
    readonly input: "mouse" | "touch" | "keyboard" = "mouse",
  ) {
    this.list = page.getByRole("region", { name: "List" });
    this.rows = this.list.getByRole("listitem");
    this.reader = page.getByRole("region", { name: "Reader" });
    this.messages = this.reader.getByRole("article");
    this.notice = page.getByRole("status", { name: "Notices" });
    this.dialog = page.getByRole("dialog");
  }

  get phone() {
    return (this.page.viewportSize()?.width ?? 0) < 768;
  }

  /** A second client of the same account. */
  async imap() {
    if (!this.#imap?.usable) this.#imap = await this.postern.imap(this.user);
    return this.#imap;
  }

  close() {
    this.#imap?.close();
  }

  deliver(...letters: Letter[]) {
    const to = this.user.address;
    return this.postern.deliver(...letters.map((letter) => ({ to, raw: rawLetter(letter, to) })));
  }

  /** Stores the messages, oldest first, and signs in. */
  async start(letters: Letter[] = []) {
    for (const letter of letters) {
      await (await this.imap()).append(
        letter.mailbox ?? "INBOX",
        rawLetter(letter, this.user.address),
        letter.flags,
        letter.date,
      );
    }
    await startSession(this.page, this.postern.url, this.user);
    await this.page.goto("/mail/inbox");
    await this.ready();
  }

  async ready() {
    await this.page.locator('[data-shell="live"]').waitFor();
  }

  async reload() {
    await this.page.reload();
    await this.ready();
  }

  /**
   * Checks the subjects that IMAP finds in a mailbox, in alphabetical order. The page updates optimistically, so only
   * this shows what was really stored.
   */
  async expectStored(mailbox: string, subjects: string[], flag?: string) {
    const imap = await this.imap();
    const stored = async () => {
      await imap.mailboxOpen(mailbox, { readOnly: true }).catch(() => null);
      const found = imap.mailbox ? await imap.fetchAll("1:*", { envelope: true, flags: true }, { uid: true }) : [];
      if (imap.mailbox) await imap.mailboxClose();
      return found.flatMap(({ envelope, flags }) => (!flag || flags?.has(flag) ? [envelope?.subject] : [])).sort();
    };
    await expect.poll(stored, { intervals: [30, 60, 120, 250] }).toEqual(subjects);
  }

  row(subject: string) {
    return this.rows.filter({ has: this.page.getByText(subject, { exact: true }) });
  }

  async expectRows(...subjects: string[]) {
    await expect(this.rows).toHaveText(subjects.map((subject) => new RegExp(subject)));
  }

  async activate(control: Locator) {
    if (this.input === "keyboard") await control.press("Enter");
    else if (this.input === "touch") await control.tap();
    else await control.click();
  }

  press(name: string, within: Locator | Page = this.page) {
    return this.activate(within.getByRole("button", { name, exact: true }));
  }

  async keys(...keys: string[]) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  async open(subject: string) {
    await this.activate(this.row(subject).getByRole("link"));
    await expect(this.reader.getByRole("heading", { name: subject })).toBeVisible();
  }

  /** Leaves the reader if it covers the list. */
  async toList() {
    if (!this.phone || !(await this.reader.isVisible())) return;
    if (this.input === "keyboard") await this.keys("u");
    else await this.press("Back to the list");
  }

  async tick(subject: string) {
    const box = this.row(subject).getByRole("checkbox");
    if (this.input === "keyboard") await box.press("Space");
    else await this.activate(box);
  }

  async choose(menu: Locator, item: string) {
    await this.activate(menu);
    const items = this.page.getByRole("menuitem", { name: item, exact: true });
    await this.activate(items.or(this.page.getByRole("menuitemcheckbox", { name: item, exact: true })));
    await expect(this.page.getByRole("menu")).toHaveCount(0);
  }

  async palette(text: string) {
    await this.keys("ControlOrMeta+k");
    await this.pick(text);
  }

  /** Runs a command on the ticked rows or the open conversation. */
  async run(command: string) {
    const key = KEYS[command];
    if (this.input === "keyboard") return key ? this.keys(key) : this.palette(command);
    const toolbar = this.page.getByRole("toolbar").first();
    await toolbar.waitFor();
    const button = toolbar.getByRole("button", { name: command, exact: true });
    if (await button.isVisible()) await this.activate(button);
    else await this.choose(toolbar.getByRole("button", { name: "More actions" }), command);
  }

  /** Types into the open picker, and takes its first choice. */
  async pick(text: string) {
    await this.dialog.getByRole("combobox").fill(text);
    if (this.input === "keyboard") await this.keys("Enter");
    else await this.activate(this.dialog.getByRole("option").first());
  }

  async setView(option: string) {
    await this.toList();
    if (this.input === "keyboard") await this.palette(option);
    else await this.choose(this.list.getByRole("button", { name: "View options" }), option);
  }

  async undo(said: string) {
    await expect(this.notice).toContainText(said);
    if (this.input === "keyboard") await this.keys("z");
    else await this.press("Undo", this.notice);
    await expect(this.notice).toContainText("Undone");
  }

  /** The mailbox pane. On a phone this opens the drawer that holds it. */
  async pane() {
    const pane = this.page.getByRole("navigation", { name: "Mailboxes" });
    if (!this.phone || (await pane.isVisible())) return pane;
    await this.toList();
    await this.press("Mailboxes");
    return pane;
  }

  async go(view: string) {
    await this.activate((await this.pane()).getByRole("link", { name: new RegExp(`^${view}( \\d.*)?$`) }));
    await expect(this.list.getByRole("heading", { name: view, exact: true })).toBeVisible();
  }

  async manage(view: string, item: string) {
    const pane = await this.pane();
    if (this.input === "mouse") await pane.getByText(view, { exact: true }).hover();
    await this.choose(pane.getByRole("button", { name: `Options for ${view}` }), item);
  }

  /** Fills the open form and sends it. */
  async submit(fields: Record<string, string>, button: string) {
    for (const [label, value] of Object.entries(fields)) await this.dialog.getByLabel(label).fill(value);
    await this.press(button, this.dialog);
    await expect(this.dialog).toHaveCount(0);
  }

  async search(query: string) {
    await this.toList();
    const box = this.page.getByRole("searchbox", { name: "Search mail" });
    if (this.input === "keyboard") await this.keys("/");
    else await this.activate(box);
    await expect(box).toBeFocused();
    await box.fill(query);
    await this.keys("Enter");
  }
}
