import type { IncomingMessage } from "node:http";
import { decodeXML } from "entities";
import { type CanonicalAddress, validAddress } from "../address/canonical.ts";
import { domainOf } from "../address/domains.ts";
import { isPosternError } from "../base/errors.ts";
import type { DomainSetup } from "../domains/api.ts";
import { APPLE_PROFILE_PATH, appleProfile } from "../domains/apple-profile.ts";
import { autoconfig, autodiscover } from "../domains/client-config.ts";
import { asciiName } from "../domains/domains.ts";
import { type Handler, sendText } from "./server.ts";

export interface DiscoveryOptions {
  domains: DomainSetup;
  /** Returns the answer to a pending ACME HTTP challenge (RFC 8555 §8.3), or undefined for an unknown token. */
  challengeAnswer(token: string): Promise<string | undefined>;
}

const XML = "application/xml; charset=utf-8";
const PROFILE = "application/x-apple-aspen-config";
const MAX_NAME_LENGTH = 200;
const CHALLENGES = "/.well-known/acme-challenge/";
const MAX_REQUEST_SIZE = 16 * 1024;
const ADDRESS_ELEMENT = /<(?:\w{1,20}:)?EMailAddress>\s*([^<\s\p{C}]{3,254})\s*<\//iu;
const NOT_OURS = "This server does not hold that domain's mail. A proxy must pass the Host header on.\n";

/**
 * Returns a router for the documents that other software fetches: the MTA-STS policy, the settings for mail apps, and
 * ACME challenges. It gives undefined for any other request. Whether settings are served depends on the domain alone,
 * so no answer reveals whether an account exists.
 */
export function createDiscovery({
  domains,
  challengeAnswer,
}: DiscoveryOptions): (method: string, path: string) => Handler | undefined {
  async function local(written: string): Promise<string | undefined> {
    const name = asciiName(written);
    return (await domains.names()).find((known) => known === name);
  }

  const policy: Handler = async (request, response) => {
    const domain = await local(/^mta-sts\.(.*)/.exec(hostOf(request))?.[1] ?? "");
    if (domain) sendText(response, 200, domains.mtaStsPolicy());
    else sendText(response, 404, NOT_OURS);
  };

  const thunderbird: Handler = async (request, response) => {
    const address = new URLSearchParams(request.url?.split("?")[1]).get("emailaddress");
    const domain = await local(address ? domainOf(address) || address : hostOf(request).replace(/^autoconfig\./, ""));
    if (domain) sendText(response, 200, autoconfig(domain, domains.clientSettings()), XML);
    else sendText(response, 404, NOT_OURS);
  };

  const outlook: Handler = async (request, response) => {
    const body = await smallBody(request);
    if (body === null) return sendText(response, 413, "That is too long for an autodiscover request.\n");
    const address = decodeXML(ADDRESS_ELEMENT.exec(body)?.[1] ?? "");
    if (!/^\P{C}+@\P{C}+$/u.test(address)) return sendText(response, 400, "The request has no EMailAddress.\n");
    if (/mobilesync/i.test(body.replace(ADDRESS_ELEMENT, "")))
      return sendText(response, 404, "There is no ActiveSync here.\n");
    if (await local(domainOf(address) || address))
      sendText(response, 200, autodiscover(address, domains.clientSettings()), XML);
    else sendText(response, 404, NOT_OURS);
  };

  const apple: Handler = async (request, response) => {
    const query = new URLSearchParams(request.url?.replace(/^[^?]*/, ""));
    // A "+" that was typed into the URL arrives as a space.
    const address = addressIn((query.get("emailaddress") ?? "").trim().replaceAll(" ", "+"));
    if (!address) return sendText(response, 400, "Add ?emailaddress= and your address.\n");
    const domain = await local(address.domain);
    if (!domain) return sendText(response, 404, "This server does not hold that domain's mail.\n");
    const name =
      query
        .get("name")
        ?.slice(0, MAX_NAME_LENGTH)
        .replace(/[\p{Cc}\p{Cs}\p{Cn}]/gu, "")
        .trim() || undefined;
    const profile = appleProfile(`${address.localPart}@${domain}`, name, domains.clientSettings());
    if (!profile) return sendText(response, 404, "This server has the ports for mail apps turned off.\n");
    response.setHeader("content-disposition", `attachment; filename="${domain}.mobileconfig"`);
    sendText(response, 200, profile, PROFILE);
  };

  const challenge: Handler = async (request, response) => {
    const token = /^[\w-]{1,200}$/.exec(request.url?.slice(CHALLENGES.length) ?? "")?.[0];
    const answer = token && (await challengeAnswer(token));
    if (answer) sendText(response, 200, answer);
    else sendText(response, 404, "Postern is not waiting for this challenge.\n");
  };

  const documents = new Map([
    ["/.well-known/mta-sts.txt", policy],
    ["/.well-known/autoconfig/mail/config-v1.1.xml", thunderbird],
    ["/mail/config-v1.1.xml", thunderbird],
    [APPLE_PROFILE_PATH, apple],
  ]);
  return (method, path) => {
    if (method === "POST") return path.toLowerCase() === "/autodiscover/autodiscover.xml" ? outlook : undefined;
    if (method !== "GET" && method !== "HEAD") return undefined;
    return path.startsWith(CHALLENGES) ? challenge : documents.get(path);
  };
}

function hostOf({ headers }: IncomingMessage): string {
  return String(headers["x-forwarded-host"] ?? headers.host)
    .toLowerCase()
    .replace(/:\d*$/, "");
}

function addressIn(text: string): CanonicalAddress | undefined {
  try {
    return validAddress(text);
  } catch (error) {
    if (!isPosternError(error, "invalid")) throw error;
    return undefined;
  }
}

/**
 * Reads the request's body, or returns null if it is too long. The excess is read and dropped, so that the client still
 * gets a response.
 */
async function smallBody(request: IncomingMessage): Promise<string | null> {
  let body = "";
  for await (const piece of request.setEncoding("utf8")) if (body.length <= MAX_REQUEST_SIZE) body += piece;
  return body.length > MAX_REQUEST_SIZE ? null : body;
}
