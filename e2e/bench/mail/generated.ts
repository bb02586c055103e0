import { Random } from "../../test-support/random.ts";
import type { Letter, Mail } from "./mail.ts";
import { filePart, htmlOf, htmlPart, multipart, type Part, plainPart, wrap } from "./parts.ts";
import { capitalised, Prose } from "./prose.ts";

const FIRST_DATE = Date.UTC(2015, 0, 1);
const MINUTE = 60_000;
const REPLY_SHARE = 0.55;
/** The parent of a reply is among this many preceding messages. */
const REPLY_REACH = 30;
const PEOPLE = 2000;
const CLOSINGS = ["Best,", "Thanks,", "Cheers,", "Grüße,", "À bientôt,"];
/**
 * Seeds for a separate random generator for each aspect of a message, so that a reply can work out its ancestors'
 * subjects and ids without generating their bodies.
 */
const Aspect = { parent: 1, subject: 2, id: 3, person: 4, content: 5 };

interface Person {
  name: string;
  domain: string;
  address: string;
}

/** Mail of about 4 KB a message: a little over half are replies, a fifth have HTML, and one in forty has a file. */
export class GeneratedMail implements Mail {
  readonly id: string;
  readonly description: string;
  readonly exact = true;
  readonly #seed: number;
  readonly #prose = new Prose();
  readonly #people: Person[];

  constructor(seed: number) {
    this.#seed = seed;
    this.id = `seed${seed}`;
    this.description = `generated mail (seed ${seed})`;
    this.#people = Array.from({ length: PEOPLE }, (_, number) => {
      const random = new Random(seed, Aspect.person, number);
      const [first = "", last = "", firm = ""] = [1, 2, 3].map(() => this.#prose.name(random));
      const domain = `${firm}.example`;
      return { name: `${capitalised(first)} ${capitalised(last)}`, domain, address: `${first}.${last}@${domain}` };
    });
  }

  letter(number: number): Letter {
    const random = new Random(this.#seed, Aspect.content, number);
    const ancestors = this.#ancestors(number);
    const subject = this.#subject(ancestors[0] ?? number);
    const sender = this.#someone(random);
    const { part, text } = this.#body(random, sender, ancestors.length > 0);
    const fields = [
      ...this.#trace(random, sender, number),
      `From: ${sender.name} <${sender.address}>`,
      `To: ${this.#recipients(random, 1)}`,
      ...(random.chance(0.25) ? [`Cc: ${this.#recipients(random, 1 + random.below(4))}`] : []),
      `Subject: ${ancestors.length > 0 ? "Re: " : ""}${encoded(subject)}`,
      `Date: ${dateOf(number, -random.below(90))}`,
      `Message-ID: ${this.#messageId(number)}`,
      ...ancestors.slice(-1).map((parent) => `In-Reply-To: ${this.#messageId(parent)}`),
      ...(ancestors.length > 0 ? [`References: ${ancestors.map((one) => this.#messageId(one)).join("\r\n ")}`] : []),
      "MIME-Version: 1.0",
    ];
    return { raw: Buffer.from(`${fields.join("\r\n")}\r\n${part}`), subject, text };
  }

  /** Returns the numbers of the messages above this one in its thread, oldest first. */
  #ancestors(number: number): number[] {
    const random = new Random(this.#seed, Aspect.parent, number);
    const parent = number - 1 - random.below(REPLY_REACH);
    return parent >= 0 && random.chance(REPLY_SHARE) ? [...this.#ancestors(parent), parent] : [];
  }

  #subject(root: number): string {
    const random = new Random(this.#seed, Aspect.subject, root);
    const prose = this.#prose;
    const words = `${prose.name(random)} ${prose.words(random, 1 + random.below(5))} ${prose.name(random)}`;
    return capitalised(words) + (random.chance(0.03) ? " ✓" : "");
  }

  #messageId(number: number): string {
    return `<${new Random(this.#seed, Aspect.id, number).bytes(10).toString("hex")}.${number}@mail.example>`;
  }

  /** Picks a person, with a skew: as in real mail, a few people write most of the messages. */
  #someone(random: Random): Person {
    return this.#people[random.logNormal(60, 1.5) % PEOPLE] as Person;
  }

  #recipients(random: Random, count: number): string {
    const people = Array.from({ length: count }, () => this.#someone(random));
    return people.map(({ name, address }) => `${name} <${address}>`).join(",\r\n ");
  }

  #trace(random: Random, { address, domain }: Person, number: number): string[] {
    const hops = Array.from({ length: 2 + random.below(3) }, (_, hop) => {
      const from = `relay${random.below(20)}.${domain} ([192.0.2.${random.below(255)}])`;
      const by = `mx${hop}.example.org with ESMTPS id ${random.bytes(6).toString("hex")}`;
      return `Received: from ${from}\r\n\tby ${by};\r\n\t${dateOf(number, 0)}`;
    });
    const signature = random.bytes(256).toString("base64").replace(/.{70}/g, "$&\r\n\t");
    const dkim = `DKIM-Signature: v=1; a=rsa-sha256; d=${domain}; s=mail; h=from:to:subject:date;\r\n\tb=${signature}`;
    return [`Return-Path: <${address}>`, ...hops, dkim];
  }

  #body(random: Random, sender: Person, isReply: boolean): { part: Part; text: string } {
    const paragraphs = this.#prose.paragraphs(random, random.logNormal(130, 0.85));
    const quoted = isReply ? this.#prose.paragraphs(random, random.logNormal(40, 0.7)) : [];
    const plain = [
      ...paragraphs.map(wrap),
      `${random.pick(CLOSINGS)}\r\n${sender.name}\r\n`,
      ...quoted.map((paragraph) => wrap(paragraph).replace(/^(?=.)/gm, "> ")),
    ].join("\r\n");
    const html = random.chance(0.2) ? htmlOf(paragraphs, `https://${sender.domain}/${random.below(1e6)}`) : "";
    const readable = html ? multipart(random, "alternative", [plainPart(plain), htmlPart(html)]) : plainPart(plain);
    const file = random.chance(0.025) && filePart(random, random.logNormal(10_000, 1));
    return { part: file ? multipart(random, "mixed", [readable, file]) : readable, text: plain + html };
  }
}

function dateOf(number: number, lateMinutes: number): string {
  return new Date(FIRST_DATE + (number * 20 + lateMinutes) * MINUTE).toUTCString().replace("GMT", "+0000");
}

function encoded(subject: string): string {
  return subject.replace("✓", "=?utf-8?B?4pyT?=");
}
