import { domainToUnicode } from "node:url";
import type { Heading, Warning } from "../types.ts";
import { findMisleadingHost, type Link } from "./link-hosts.ts";
import { findMixedWords } from "./mixed-scripts.ts";

/** The most warnings of each kind. A long list would push the message out of sight. */
const MAX_OF_A_KIND = 3;

type WarningLocation = Extract<Warning, { kind: "mixed-scripts" }>["place"];

/** Gathers the warnings of one email, each once. */
export class Warnings {
  readonly #words = new Map<string, Warning>();
  readonly #links = new Map<string, Warning>();

  addHeading({ subject, from }: Heading): void {
    for (const { name, address } of from) {
      const domain = domainToUnicode(address.slice(address.lastIndexOf("@") + 1));
      this.#addWords("sender", `${name} ${address} ${domain}`);
    }
    this.#addWords("subject", subject);
  }

  addBody(text: string, links: readonly Link[]): void {
    this.#addWords("body", text);
    for (const link of links) {
      const warning = findMisleadingHost(link);
      if (warning && this.#links.size < MAX_OF_A_KIND) this.#links.set(`${warning.named} ${warning.target}`, warning);
      if (link.href.includes("xn--")) this.#addWords("body", domainToUnicode(URL.parse(link.href)?.hostname ?? ""));
    }
  }

  list(): Warning[] {
    return [...this.#words.values(), ...this.#links.values()];
  }

  #addWords(place: WarningLocation, text: string): void {
    for (const { word, scripts } of findMixedWords(text, MAX_OF_A_KIND)) {
      if (this.#words.size === MAX_OF_A_KIND || this.#words.has(word)) continue;
      this.#words.set(word, { kind: "mixed-scripts", place, word, scripts });
    }
  }
}
