import { test as base, expect } from "../../test-support/fixtures.ts";
import { newAddress } from "../../test-support/postern.ts";
import { Webmail } from "./webmail.ts";

export { expect };

export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

/** For a file that has `test.use({ sandbox: true })`, where an account costs nothing to make. */
export const test = base.extend<{ input: Webmail["input"]; mail: Webmail }>({
  input: ["mouse", { option: true }],

  mail: async ({ page, postern, input }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
    const mail = new Webmail(page, postern, { address: newAddress(), password: "any" }, input);
    await use(mail);
    mail.close();
    expect(faults).toEqual([]);
  },
});

/** Declares the same tests once for each kind of input: mouse, touch and keyboard. */
export function inEveryWay(declare: () => void) {
  const ways = [
    ["desktop, by mouse", { input: "mouse" }],
    ["desktop, by keyboard", { input: "keyboard" }],
    ["phone, by touch", { ...PHONE, input: "touch" }],
    ["phone, by keyboard", { ...PHONE, input: "keyboard" }],
  ] as const;
  for (const [name, options] of ways) {
    test.describe(name, () => {
      test.use(options);
      declare();
    });
  }
}
