import type { Page } from "@playwright/test";
import { DEVICE_COOKIE } from "../../components/layout/device.ts";
import type { User } from "./postern.ts";

/** Builds the form data that a browser without JavaScript would post from the sign-in page, hidden fields included. */
export function signInForm(html: string, { address, password }: User) {
  const form = new FormData();
  for (const [, name, value = ""] of html.matchAll(/<input type="hidden" name="([^"]+)"(?: value="([^"]*)")?/g)) {
    form.set(name, value.replaceAll("&quot;", '"'));
  }
  form.set("email", address);
  form.set("password", password);
  return form;
}

let signInPage: string | undefined;

/** Signs the page's browser in without rendering the form, for tests that are not about signing in. */
export async function startSession(page: Page, url: string, user: User) {
  // The form's hidden fields depend only on the build, so the page is fetched once.
  signInPage ??= await (await fetch(`${url}/login`)).text();
  await page.context().addCookies([{ name: DEVICE_COOKIE, value: "locale=en-GB&timeZone=UTC", url }]);
  await page.request.post(`${url}/login`, {
    multipart: signInForm(signInPage, user),
    headers: { origin: url },
    maxRedirects: 0,
  });
}
