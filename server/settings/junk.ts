import { z } from "zod";
import { PosternError } from "../base/errors.ts";
import { networks } from "./exposure.ts";
import type { SettingReader } from "./reader.ts";

export interface RspamdSettings {
  /** Without a trailing slash, as is `controllerUrl`. */
  readonly url: string;
  /** The URL of rspamd's controller, which takes messages for training. */
  readonly controllerUrl: string;
  readonly password: string | undefined;
}

export interface JunkSettings {
  /** In CIDR notation. Mail from these skips the sender checks, block lists and rspamd. */
  readonly trustedNetworks: readonly string[];
  readonly rspamd: RspamdSettings | undefined;
}

const URL_FORM = "a URL without a password, such as http://127.0.0.1:11333";

const baseUrl = z
  .url({ protocol: /^https?$/ })
  .transform((text) => new URL(text))
  .refine(({ username, password, search, hash }) => username + password + search + hash === "")
  .transform(({ href }) => href.replace(/(?:\/checkv2)?\/*$/, ""));

export function readJunkSettings(variables: SettingReader): JunkSettings {
  const form = "IP addresses or networks, such as 192.168.1.20,10.0.0.0/24";
  const trustedNetworks = variables.read("POSTERN_TRUSTED_NETWORKS", networks, form) ?? [];
  const url = variables.read("POSTERN_RSPAMD_URL", baseUrl, URL_FORM);
  const controllerUrl = variables.read("POSTERN_RSPAMD_CONTROLLER_URL", baseUrl, URL_FORM.replace("11333", "11334"));
  const password = variables.read("POSTERN_RSPAMD_PASSWORD", z.string(), "the password of rspamd's controller");
  if (url === undefined) {
    if (controllerUrl === undefined) return { trustedNetworks, rspamd: undefined };
    throw new PosternError("invalid", `POSTERN_RSPAMD_URL is missing. Set it to ${URL_FORM}.`);
  }
  // By default rspamd scans on 11333 and has its controller on 11334. A URL with another port may be the controller's,
  // which also scans, so it is used for both.
  const standardController = url.replace(/:11333(?=\/|$)/, ":11334");
  return { trustedNetworks, rspamd: { url, controllerUrl: controllerUrl ?? standardController, password } };
}
