import { expect, type Locator, type Page } from "@playwright/test";
import type { User } from "../../test-support/postern.ts";

/** One user at one page of the settings. */
export class Visitor {
  readonly dialog: Locator;
  readonly main: Locator;

  constructor(
    readonly page: Page,
    readonly user: User,
  ) {
    this.dialog = page.getByRole("dialog");
    this.main = page.getByRole("main");
  }

  async givePassword(password = this.user.password) {
    await this.fill({ Email: this.user.address, Password: password });
    await this.press("Sign in");
  }

  /** Opens a page, signing in first if the server asks for that. */
  async open(path: string) {
    await this.page.goto(path);
    if (this.page.url().includes("/login")) await this.givePassword();
    await this.ready();
  }

  async ready() {
    await this.page.locator('[data-shell="live"]').waitFor();
  }

  async go(section: string) {
    await this.page.getByRole("navigation", { name: "Settings" }).getByRole("link", { name: section }).click();
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(section);
  }

  rows(list: string) {
    return this.page.getByRole("list", { name: list, exact: true }).locator("> li");
  }

  press(name: string, within: Locator | Page = this.page) {
    return within.getByRole("button", { name, exact: true }).click();
  }

  /** Text is typed, a boolean ticks a box, and `{ label }` is an option to choose. */
  async fill(fields: Record<string, string | boolean | { label: string }>, within: Locator | Page = this.page) {
    for (const [label, value] of Object.entries(fields)) {
      const field = within.getByLabel(label, { exact: true });
      if (typeof value === "string") await field.fill(value);
      else if (typeof value === "boolean") await field.setChecked(value);
      else await field.selectOption(value);
    }
  }

  /** Fills the open dialog and sends it. */
  async answer(button: string, fields: Parameters<Visitor["fill"]>[0] = {}) {
    await this.fill(fields, this.dialog);
    await this.press(button, this.dialog);
  }

  told(notice: string) {
    return expect(this.page.getByRole("status", { name: "Notices" })).toContainText(notice);
  }

  refused(reason: string | RegExp) {
    return expect(this.page.locator("form").getByRole("alert")).toContainText(reason);
  }

  signedOut() {
    return expect(this.page).toHaveURL(/\/login\?next=/);
  }
}
