import type { Postern } from "../../test-support/postern.ts";
import type { Actor, Role } from "./actor.ts";
import { Imap, uidsIn } from "./imap.ts";
import { type Copy, keyOf, type Place } from "./ledger.ts";
import { digestOf, idOf, isIntact, writeLetter } from "./letters.ts";

export const MAILBOXES = ["INBOX", "Work", "Kept"];
const FLAGS = ["\\Seen", "\\Flagged", "\\Answered", "Urgent", "Later"];

type Filed = Copy & { place: Required<Place> };

/**
 * An IMAP client that appends, flags, moves and expunges. Several share an account's mailboxes, and each changes only
 * the copies that it owns.
 */
export class Organiser implements Actor {
  readonly #role: Role;
  readonly #own = new Set<Copy>();
  #imap!: Imap;
  #selected = "";
  #written = 0;
  #readUpTo = 0;

  constructor(role: Role) {
    this.#role = role;
  }

  async connect(ports: Postern["ports"]) {
    this.#imap = new Imap(ports.imap);
    await this.#imap.logIn(this.#role.user);
    await this.#select("INBOX");
  }

  async act() {
    const { random } = this.#role;
    if (random.below(4) === 0) await this.#select(random.pick(MAILBOXES));
    const here = ([...this.#own] as Filed[]).filter(
      ({ place, request }) => !request && place?.mailbox === this.#selected,
    );
    const chosen = random.some(here, 6).sort((a, b) => a.place.uid - b.place.uid);
    const choice = random.below(10);
    if (choice < 2 && this.#selected === "INBOX") return this.#readNewMail();
    if (choice < 3 || chosen.length === 0) return this.#append(random.pick([1, 1, 2, 4]));
    // NOOP makes the server announce messages appended to the selected mailbox, so that commands can refer to them.
    await this.#imap.run("NOOP");
    if (choice < 6) return this.#store(chosen, random.pick(["+", "-", ""]), random.some(FLAGS, 3));
    return choice < 8 ? this.#move(chosen) : this.#expunge(chosen);
  }

  disconnect() {
    this.#imap?.close();
  }

  async #select(mailbox: string) {
    const { uidValidity } = await this.#imap.select(mailbox);
    this.#role.ledger.sawUidValidity(this.#role.user.address, mailbox, uidValidity);
    this.#selected = mailbox;
  }

  /** Reads new mail into the ledger. A message seen over IMAP must survive, even if its sender never got a reply. */
  async #readNewMail() {
    const { user, ledger } = this.#role;
    await this.#imap.run("NOOP");
    for (const { uid, raw } of await this.#imap.read(this.#readUpTo + 1)) {
      this.#readUpTo = uid;
      const copy = ledger.copies.get(keyOf(user.address, idOf(raw) ?? ""));
      if (!copy || !isIntact(raw, copy.letter)) throw new Error(`UID ${uid} is no letter to ${user.address}`);
      ledger.sawUid(copy, "INBOX", uid);
      if (copy.digest || ledger.sealed) continue;
      Object.assign(copy, { digest: digestOf(raw), place: { mailbox: "INBOX", uid, flags: [] }, request: undefined });
      this.#own.add(copy);
    }
  }

  async #append(count: number) {
    const { name, user, ledger, random } = this.#role;
    const mailbox = random.pick(MAILBOXES);
    let command = `APPEND ${mailbox}`;
    const changes = Array.from({ length: count }, (): [Copy, Place] => {
      const { raw, letter } = writeLetter(random, `${name}.${++this.#written}`, user.address);
      const copy = Object.assign(ledger.add(user.address, letter), { digest: letter.digest });
      const flags = random.some(FLAGS, 2);
      command += ` (${flags.join(" ")}) {${raw.length}+}\r\n${raw}`;
      this.#own.add(copy);
      return [copy, { mailbox, flags }];
    });
    const request = ledger.begin(count > 1 ? "MULTIAPPEND" : "APPEND", changes);
    const [, uidValidity, set] = /APPENDUID (\d+) ([\d:,]+)/.exec((await this.#imap.run(command)).join()) ?? [];
    ledger.sawUidValidity(user.address, mailbox, Number(uidValidity));
    ledger.acknowledge(request, uidsIn(set));
  }

  async #store(copies: Filed[], sign: string, flags: string[]) {
    const { ledger } = this.#role;
    const changed = (old: string[]) => [
      ...(sign === "" ? [] : old.filter((flag) => !flags.includes(flag))),
      ...(sign === "-" ? [] : flags),
    ];
    const request = ledger.begin(
      "STORE",
      copies.map((copy) => [copy, { ...copy.place, flags: changed(copy.place.flags) }]),
    );
    await this.#imap.run(`UID STORE ${setOf(copies)} ${sign}FLAGS (${flags.join(" ")})`);
    ledger.acknowledge(request);
  }

  async #move(copies: Filed[]) {
    const { ledger, random } = this.#role;
    const mailbox = random.pick(MAILBOXES.filter((name) => name !== this.#selected));
    const request = ledger.begin(
      "MOVE",
      copies.map((copy) => [copy, { mailbox, flags: copy.place.flags }]),
    );
    const responses = await this.#imap.run(`UID MOVE ${setOf(copies)} ${mailbox}`);
    const uids = uidsIn(/COPYUID \d+ \S+ ([\d:,]+)/.exec(responses.join())?.[1]);
    if (uids.length !== copies.length || !uids[0]) throw new Error(`MOVE of ${setOf(copies)} gave ${responses}`);
    ledger.acknowledge(request, uids);
  }

  async #expunge(copies: Filed[]) {
    const { ledger } = this.#role;
    await this.#store(copies, "+", ["\\Deleted"]);
    if (ledger.sealed) return;
    const request = ledger.begin(
      "EXPUNGE",
      copies.map((copy) => [copy, null]),
    );
    await this.#imap.run(`UID EXPUNGE ${setOf(copies)}`);
    ledger.acknowledge(request);
    for (const copy of copies) this.#own.delete(copy);
  }
}

const setOf = (copies: Filed[]) => copies.map(({ place }) => place.uid).join(",");
