import type { Page } from "@playwright/test";
import { DEVICE_COOKIE } from "../../components/layout/device.ts";
import type { User } from "./postern.ts";

/** The sign-in form as a browser without scripts would send it, which takes its hidden fields. */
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

/** Gives the page's browser the cookies of signing in, without drawing the form, for a test that is about what comes after. */
export async function startSession(page: Page, url: string, user: User) {
  // Its hidden fields follow from the build alone.
  signInPage ??= await (await fetch(`${url}/login`)).text();
  await page.context().addCookies([{ name: DEVICE_COOKIE, value: "locale=en-GB&timeZone=UTC", url }]);
  await page.request.post(`${url}/login`, {
    multipart: signInForm(signInPage, user),
    headers: { origin: url },
    maxRedirects: 0,
  });
}
