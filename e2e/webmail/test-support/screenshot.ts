/** Draws the README's picture, docs/webmail.png, from the built product and the sample mail. */

import { chromium } from "@playwright/test";
import { findBrowser } from "../../test-support/browser.ts";
import { startPostern } from "../../test-support/postern.ts";
import { root } from "../../test-support/process.ts";
import { sampleMail } from "./sample-mail.ts";
import { Webmail } from "./webmail.ts";

const postern = await startPostern();
const browser = await chromium.launch(await findBrowser());
try {
  const page = await browser.newPage({
    baseURL: postern.url,
    viewport: { width: 1360, height: 800 },
    deviceScaleFactor: 1.5,
    locale: "en-GB",
  });
  const mail = new Webmail(page, postern, await postern.addUser("pat@example.org"));
  for (const name of ["Allotment", "House", "House/Bills", "Receipts"]) await (await mail.imap()).mailboxCreate(name);
  await mail.start(sampleMail(mail.user.address));
  await mail.open("Planting plan for the walled garden");
  await mail.reader.getByText("nursery-order").waitFor();
  await page.mouse.move(1000, 790);
  await page.screenshot({ path: `${root}docs/webmail.png` });
  mail.close();
} finally {
  await browser.close();
  await postern.close();
}
